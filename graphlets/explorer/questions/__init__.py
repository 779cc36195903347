"""What the page asks of an open graph, without changing it."""

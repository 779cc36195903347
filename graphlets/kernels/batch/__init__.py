"""Many small graphs in one call."""

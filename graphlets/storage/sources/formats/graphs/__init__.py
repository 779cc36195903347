"""Text that describes a graph in some other way than a row for each edge."""

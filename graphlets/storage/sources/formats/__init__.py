"""Graph formats, one a module."""

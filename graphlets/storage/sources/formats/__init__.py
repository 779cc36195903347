"""The formats of the registry, one a module."""

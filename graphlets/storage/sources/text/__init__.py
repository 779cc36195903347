"""Delimited text: from bytes to lines, cells and ids."""

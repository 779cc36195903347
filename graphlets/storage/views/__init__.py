"""A census in other forms: one graph of many, aligned arrays, pandas frames, text and HTML."""

"""Which rows: the conditions of `--where`, on values, on statistics and on folder names."""

"""The tasks that count many graphs in one run."""

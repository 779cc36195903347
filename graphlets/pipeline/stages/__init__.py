"""The tasks of a count, one stage a file: read, number, build, sum, write, check."""

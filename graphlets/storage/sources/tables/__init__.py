"""Sources with typed columns, in files or in memory."""

"""Delta and Iceberg tables: from a log to the data files of one snapshot."""

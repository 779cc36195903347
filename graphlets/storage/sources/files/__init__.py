"""Which files, and their bytes: listings, logs, archives and compression."""

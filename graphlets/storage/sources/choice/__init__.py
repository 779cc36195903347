"""Which two columns hold the ids: a sample, its profiles, the names, and the verdict."""

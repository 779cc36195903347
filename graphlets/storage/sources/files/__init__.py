"""Which files: those that a path means, less those that a log or their name rules out."""

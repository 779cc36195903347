"""What is built on the counts."""

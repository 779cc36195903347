"""Sources that hold many graphs."""

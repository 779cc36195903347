"""What runs a task graph: this process's threads, or a cluster."""

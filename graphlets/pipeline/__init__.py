"""Partitions, the task graph, schedulers and progress."""

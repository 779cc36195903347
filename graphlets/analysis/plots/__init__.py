"""Plots, in a file or on Matplotlib axes."""

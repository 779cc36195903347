"""How kernels compile, and how they share threads."""

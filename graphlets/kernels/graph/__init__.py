"""From ids to the graph that every search shares: codes, the CSR, the dense matrix."""

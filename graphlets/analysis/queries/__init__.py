"""Questions to one result: the top rows, the most similar, the largest cliques."""

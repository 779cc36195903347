"""The linear system between sums and induced counts: derived from the catalogue, and solved."""

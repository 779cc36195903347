"""Graphlets of up to four nodes: the searches, and the lemmas that finish their sums."""

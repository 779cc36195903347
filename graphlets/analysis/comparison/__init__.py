"""How far apart graphs are."""

"""Result folders: their schemas, how they are published, and how they are read back."""

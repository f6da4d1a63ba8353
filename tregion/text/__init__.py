"""Names and queries as letters: how they are stored, folded and split into words."""

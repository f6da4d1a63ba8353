"""`tregion serve`: a map to type on. Only that command imports this package."""

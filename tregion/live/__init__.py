"""`LiveIndex`: places that come and go, for every algorithm."""

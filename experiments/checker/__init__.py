"""The plug-in checker behind `tregion check`, which compares the answers of an index with those of `brute-force`."""

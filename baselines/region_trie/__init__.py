"""RegionTrie and its rival: Hu, Fan, Li and Chen, "Top-k Fuzzy Spatial Keyword Search", 2012."""

"""The sources of places: the catalogue, generated sets and users' files. Each is prepared once and cached."""

"""Where places come from: the catalogue, generated sets and users' files, prepared once and cached."""

"""What to measure: the model of a suite, its cells and points, and the naming of algorithms."""

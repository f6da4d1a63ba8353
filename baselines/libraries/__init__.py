"""What a Python user would write with off-the-shelf libraries. These are timed with their Python."""

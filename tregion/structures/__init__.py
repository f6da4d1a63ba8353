"""The structures and compiled helpers that indexes share, so that rivals differ only in method."""

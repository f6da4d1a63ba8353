"""The data structures that indexes share, so that rivals differ only in method."""

"""The examples of `tregion check`: what one is, how they are made, and how a failing one is made smaller."""

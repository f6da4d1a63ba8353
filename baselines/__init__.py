"""The rival indexes. Reach them by name, through `tregion.build`."""

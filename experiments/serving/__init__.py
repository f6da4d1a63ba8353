"""The web server and the map page of `tregion serve`. Only that command imports this package."""

"""The command line, and everything that measures, checks and draws. Nothing here is a public API."""

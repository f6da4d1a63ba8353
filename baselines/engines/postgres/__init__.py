"""PostgreSQL, as a private server."""

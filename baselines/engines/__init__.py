"""Search engines and a database server. Each is optional, and imports its package only when it is built."""

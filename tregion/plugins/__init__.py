"""Naming an algorithm in a text, and importing a user's index from its file."""

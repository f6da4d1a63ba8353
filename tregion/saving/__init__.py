"""Indexes and places in files."""

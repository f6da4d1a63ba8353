"""Distances on the plane and on the globe."""

"""Finds the routes that share a trunk, and joins them into corridors."""

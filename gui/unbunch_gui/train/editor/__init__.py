"""The drill editor."""

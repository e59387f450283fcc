"""Buses serving stops, on many mornings at once."""

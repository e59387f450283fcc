"""Bus holding control. Only the names in `__all__` are public."""

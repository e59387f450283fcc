"""Plans compared on the same mornings, and their measures."""

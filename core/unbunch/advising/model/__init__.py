"""A line's model: its stops, running times and demand, and the forecast on them."""

"""The simulated street, its measures, and comparisons of policies on it."""

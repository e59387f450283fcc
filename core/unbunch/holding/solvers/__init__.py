"""Problem P as matrices, and the quadratic programming that solves it."""

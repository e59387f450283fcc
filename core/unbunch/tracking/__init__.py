"""From fixes to distances along the route to stop events."""

"""Setting up: opening a route, calibrating it, and going back to past shifts."""

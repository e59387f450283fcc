"""From bytes to values. Read through `streams.py`, which enforces the limits on size."""

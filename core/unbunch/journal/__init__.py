"""The SQLite record of a live shift: one file a shift."""

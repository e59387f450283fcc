"""The dispatcher's desk: recommendations, decisions and the snapshot that a screen shows."""

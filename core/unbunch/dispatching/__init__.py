"""The dispatcher's desk: recommendations, decisions and the picture that a screen shows."""

"""A bus route in Eclipse SUMO, and the agency that runs it. Seconds after midnight, metres."""

"""Drills on a simulated street, their debriefs, and each trainee's results."""

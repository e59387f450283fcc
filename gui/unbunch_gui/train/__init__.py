"""The Train view: drills, their debriefs, and the editor for trainers."""

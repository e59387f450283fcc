"""The Train view: drills, their debriefs, and the editor for trainers.

A drill is played on the ordinary dispatch screen. Results are kept by the drill's title, so a copy
must get another. Only an attempt played to its end is recorded, and never a trial from the editor.
"""

"""Decides holds: arrays in, minutes out, with no I/O.

`policies.py` serves the console and the simulator, many cases at a time. `problem.py` is the public
solver of one problem. "P", "Z" and the equation numbers are those of Chen, Adida and Lin.
"""

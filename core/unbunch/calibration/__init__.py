"""Fits a scenario to a recording of a real line. Start at `fit.py`.

A scenario is the street with no control, so holds are taken out where the data shows them.
"""

"""Problem P as matrices, and the quadratic programming that solves it.

`solve` uses OSQP and the policies use `active_set.py`; tests hold the two to the same answers.
"""

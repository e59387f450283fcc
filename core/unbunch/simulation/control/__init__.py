"""Holding on the simulated street, from what a control room could know."""

"""Holding on the simulated street, many mornings at a time. Start at `control_room.py`.

The street's log runs ahead of the present, so a policy may see it only through `ObservedState`.
"""

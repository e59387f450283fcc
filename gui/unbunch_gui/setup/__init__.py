"""Dialogs that open a route, calibrate it, and go back to past shifts.

They are used during a live shift, so none is modal, and slow work runs through `JobDialog.run_job`.
A dialog deletes itself when closed. A key pasted in an address is moved out of it before the
address is stored.
"""

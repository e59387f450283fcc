"""Reads agency data into routes, fixes and stop reports.

Start at `load.py` for a recording and `reply_parser.py` for a live reply. Formats are told by
content, not by file name. A bad row is counted in `Quality`; a bad file raises `InputError`.
"""

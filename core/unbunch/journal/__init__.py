"""The SQLite record of a live shift, one file a shift, and the reports made from it.

Records are stored as JSON under their dataclasses' field names, so renaming a field needs a
migration. A decision is on the disk before it counts; positions and advice are written in batches.
"""

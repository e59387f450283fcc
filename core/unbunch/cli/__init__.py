"""The command line: one module a command, imported only when it runs, and never Qt.

Options and output keys are public, and `tests/released` lists them.
"""

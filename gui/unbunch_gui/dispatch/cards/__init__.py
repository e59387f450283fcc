"""The queue of advice, the editor for holds and the log of decisions."""

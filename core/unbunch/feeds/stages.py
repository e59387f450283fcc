"""Splits a progress bar among the stages of a long load."""

from unbunch.progress import Progress


def stage(progress: Progress, start: float, end: float) -> Progress:
    """A callback whose whole range covers `start` to `end` of another's."""
    return lambda share_done, activity: progress(start + share_done * (end - start), activity)

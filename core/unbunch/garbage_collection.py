"""How often Python looks for garbage, in a process that has no screen."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS_A_COLLECTION = 50_000


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Collect in larger batches, and never walk through what has been loaded so far."""
    thresholds = gc.get_threshold()
    gc.collect()
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS_A_COLLECTION, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        gc.unfreeze()

import gc
import weakref

from unbunch.garbage_collection import collecting_rarely


class Loop:
    def __init__(self):
        self.itself = self


def test_new_cycles_are_still_collected_and_the_settings_come_back():
    before = gc.get_threshold()
    with collecting_rarely():
        first = weakref.ref(Loop())
        for _ in range(10 * before[0]):
            Loop()
        assert first() is not None
        for _ in range(gc.get_threshold()[0]):
            Loop()
        assert first() is None
    assert (gc.get_threshold(), gc.get_freeze_count()) == (before, 0)

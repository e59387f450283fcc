import sys
from unittest import mock

import pytest

from unbunch.server.sharing import server_interpreter
from unbunch.thread_switching import switching_threads_every
from unbunch_gui.interpreter import responsive_interpreter


def on_platform(platform):
    return mock.patch("unbunch.thread_switching.sys", wraps=sys, platform=platform)


@pytest.mark.parametrize("interpreter", [responsive_interpreter, server_interpreter])
def test_a_thread_waits_a_whole_millisecond_on_windows(interpreter, qapp):
    before_s = sys.getswitchinterval()
    with on_platform("win32"), mock.patch("ctypes.WinDLL", create=True) as library:
        with interpreter():
            assert round(sys.getswitchinterval() * 1e6) // 1000 == 1
            assert library().method_calls == [mock.call.timeBeginPeriod(1)]
        library().timeEndPeriod.assert_called_once_with(1)
    assert sys.getswitchinterval() == pytest.approx(before_s, abs=2e-6)


def test_other_systems_wait_for_less():
    with on_platform("linux"), switching_threads_every(0.0005):
        assert sys.getswitchinterval() == pytest.approx(0.0005)

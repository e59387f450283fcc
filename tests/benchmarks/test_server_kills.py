import os
from pathlib import Path

from benchmarks.server_kills import kill_repeatedly


def test_killing_the_server_loses_no_confirmed_decision_and_applies_none_twice():
    counts = kill_repeatedly(Path(os.environ["UNBUNCH_HOME"]), 3)
    assert counts.pop("confirmed") >= 3
    assert set(counts.values()) == {0}, counts

import pytest

from tests.support.console import wait_until
from unbunch.engine.commands import SetAutomatic
from unbunch_gui.dispatch import turns


@pytest.fixture
def seen(user, monkeypatch):
    """For each snapshot, whether the diagram and the clock show it. The machine seems quick."""
    monkeypatch.setattr(turns, "monotonic", lambda: 0)
    user.go_to(10)
    seen = []

    def note(snapshot):
        is_on_time = user.screen.status.clock.text() == user.model.clock(snapshot.time_s)
        seen.append((user.diagram.now_s == snapshot.time_s, is_on_time))

    user.screen.updated.connect(note)
    return seen


def play(user, seen, speed, count):
    user.screen.worker.set_speed(speed)
    user.screen.worker.set_playing(True)
    wait_until(lambda: len(seen) >= count)


def test_in_a_fast_replay_the_diagram_follows_every_snapshot_and_the_clock_one_in_six(user, seen):
    play(user, seen, 120, 12)
    assert [sum(each) for each in zip(*seen[:12], strict=True)] == [12, 2]


def test_at_the_usual_speed_every_part_shows_every_snapshot(user, seen):
    play(user, seen, 10, 4)
    assert seen[:4] == [(True, True)] * 4


def test_no_part_waits_where_a_replay_cannot_keep_its_pace(user, seen, monkeypatch):
    monkeypatch.setattr(turns, "monotonic", lambda: 1 + len(seen))
    play(user, seen, 120, 4)
    assert seen[:4] == [(True, True)] * 4


def test_a_pause_brings_every_part_up_to_date_at_once(user, seen):
    bars, worker, behind = user.screen.board.panes[0].bars, user.screen.worker, []

    def pause_when_behind():
        if bars._line is not user.model.line:
            worker.set_playing(False)
            behind.append(bars._line is not user.model.line)

    user.screen.updated.connect(pause_when_behind)
    play(user, seen, 120, 1)
    wait_until(lambda: behind)
    assert behind == [False]


def test_what_a_command_did_is_shown_before_its_answer(user, seen):
    play(user, seen, 120, 1)
    button, shown = user.screen.advice.automatic_button, []
    for limit_s in 60, 120, 180:
        user.model.send(SetAutomatic(limit_s), on_done=lambda _: shown.append(button.text()))
    wait_until(lambda: len(shown) == 3)
    assert [text.split()[2] for text in shown] == ["1:00", "2:00", "3:00"]

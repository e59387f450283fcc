import pytest

from unbunch.engine.commands import Accept, Dismiss, Undo
from unbunch.training.attempt import open_drill
from unbunch.training.lesson import Lesson, Stage
from unbunch.training.library import LESSON, course


class Pupil:
    def __init__(self):
        self.session, self.lesson = open_drill(course()[LESSON]), Lesson()
        self.go_to(self.session.info.start_s)

    @property
    def stage(self):
        self.lesson.see(self.session.snapshot())
        return self.lesson.stage

    def go_to(self, time_s):
        self.session.advance_to(time_s)
        return self.stage

    def first_advice(self):
        self.lesson.skip()
        self.lesson.skip()
        assert self.session.advance_to_advice(600)
        return self.session.snapshot().recommendations[0].hold


@pytest.fixture
def pupil():
    return Pupil()


def test_the_bus_to_find_is_the_one_that_will_be_held(pupil):
    buses = pupil.session.snapshot().lines[0].buses
    closest = min(buses[1:], key=lambda bus: bus.headway_s)
    pupil.lesson.select(buses[0].run_id)
    for wrong in (bus for bus in buses if bus is not closest):
        pupil.lesson.select(wrong.run_id)
        assert (pupil.stage, wrong.label in pupil.lesson.hint) == (Stage.GAPS, True)
    pupil.lesson.select(closest.run_id)
    assert (pupil.stage, pupil.lesson.hint) == (Stage.FORECAST, "")
    assert pupil.first_advice().run_id == closest.run_id


def test_dismissing_undoing_and_going_back_keep_the_lesson_in_step(pupil):
    hold = pupil.first_advice()
    assert pupil.stage is Stage.HOLD
    pupil.session.execute(Dismiss(hold.id))
    assert (pupil.stage, "Press U" in pupil.lesson.hint) == (Stage.FORECAST, True)
    pupil.session.execute(Undo(hold.id))
    assert pupil.stage is Stage.HOLD
    pupil.session.execute(Accept(hold.id))
    assert pupil.stage is Stage.RESPONSE
    assert pupil.go_to(hold.depart_at_s + 120) is Stage.ALONE
    assert pupil.go_to(pupil.session.info.start_s) is Stage.FORECAST


def test_playing_on_regardless_still_meets_the_hold_and_is_told_the_way_back(pupil):
    assert pupil.session.advance_to_advice(600)
    assert pupil.stage is Stage.HOLD
    assert pupil.go_to(pupil.session.snapshot().time_s + 600) is Stage.FORECAST
    assert "Shift+Left" in pupil.lesson.hint

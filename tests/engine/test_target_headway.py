import pytest

from tests.support.service import EAST, console, day_of_positions, east_at, untimetabled
from tests.support.shared import shared
from unbunch.engine.commands import SetTargetHeadways
from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.metrics import Reference
from unbunch.route.target_periods import TargetSource


def target_at(session, minute):
    line = east_at(session, minute)
    return line.target_headway_s, line.target_source


def test_the_users_periods_outrank_the_timetable():
    session = console(day_of_positions())
    session.execute(SetTargetHeadways(EAST, {"09:00": 7.5, "09:30": 0}))
    assert [target_at(session, minute) for minute in (50, 65, 95)] == [
        (600, TargetSource.TIMETABLE),
        (450, TargetSource.USER),
        (600, TargetSource.TIMETABLE),
    ]


def test_with_no_timetable_the_users_target_is_the_reference_for_excess_wait():
    session = console(day_of_positions(), untimetabled())
    session.execute(SetTargetHeadways(EAST, {"20:00": 8}))
    figures = east_at(session, 90).regularity
    assert figures.references == (Reference.TARGET,)
    assert figures.excess_wait_s == pytest.approx(60, abs=5)


@pytest.mark.parametrize(
    ("periods", "cause"),
    [({"noon": 5}, "HH:MM"), ({"07:00": -1}, "07:00"), ({"7:00": 5, "07:00": 6}, "Two")],
)
def test_a_bad_period_is_refused(periods, cause):
    with pytest.raises(InputError, match=cause):
        console(day_of_positions()).execute(SetTargetHeadways(EAST, periods))


def test_the_estimate_is_steady_and_marked():
    session = console(day_of_positions(e60={"late_min": 8}), untimetabled())
    targets = [target_at(session, minute) for minute in range(50, 105, 5)]
    assert {source for _, source in targets} == {TargetSource.ESTIMATE}
    assert len(set(targets)) <= 2
    assert [headway_s for headway_s, _ in targets] == pytest.approx([600] * len(targets), abs=90)


def test_the_estimate_is_near_the_truth_nine_minutes_into_a_real_shift():
    session = open_session(SourceSpec(str(shared("data/cta-66/66_bus.csv"))))
    session.advance_to(session.info.start_s + 9 * 60)
    westbound = next(ln for ln in session.snapshot().lines if ln.line.key[1] == "Westbound")
    assert westbound.target_headway_s == pytest.approx(360, abs=60)


def test_a_line_that_is_learnt_later_gets_the_target_that_was_asked_for():
    replay = console(day_of_positions())._replay
    usual = ControlOptions(target_headway_min=7).default_setup()
    engine = DispatchEngine(replay.start(), replay.info, {}, usual.plan, (), usual.target_headways)
    assert [line.setup.target_headways for line in engine.snapshot().lines] == [{"00:00": 7}] * 2

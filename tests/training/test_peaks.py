from datetime import date

import numpy as np

from unbunch.engine.open import open_session
from unbunch.simulation.peak import peak_replay
from unbunch.training.attempt import open_drill
from unbunch.training.peaks import PEAK_DAYS, peak_drill


def test_the_calendar_has_each_weekday_once_with_the_13th_first():
    assert PEAK_DAYS[0] == date(2006, 9, 13)
    assert len(set(PEAK_DAYS)) == len(PEAK_DAYS) == 21
    assert {(day.year, day.month, day.weekday() < 5) for day in PEAK_DAYS} == {(2006, 9, True)}


def test_each_day_is_its_own_morning_and_says_what_it_is():
    drills = [peak_drill(day) for day in PEAK_DAYS]
    assert len({drill.morning.run_times_min.sum() for drill in drills}) == 21
    assert all(
        "reconstruction" in drill.title and "reconstruction" in drill.scenario.note
        for drill in drills
    )


def test_a_peak_is_the_morning_that_dispatch_plays():
    ours, theirs = open_drill(peak_drill(PEAK_DAYS[0])), open_session(peak_replay(day=PEAK_DAYS[0]))
    assert (ours.info.start_s, ours.info.end_s) == (theirs.info.start_s, theirs.info.end_s)
    np.testing.assert_array_equal(
        ours.engine.source.log.departures, theirs.engine.source.log.departures
    )

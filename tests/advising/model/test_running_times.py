import numpy as np
import pytest

from tests.support.tracking import ARRIVAL, DEPARTURE
from unbunch.advising.model.running_times import RunningTimes
from unbunch.route.network import LineKey
from unbunch.tracking.observations import StopEvent

PRIOR_S = np.array([0.0, 300, 600, 900])


def learn(times, start_s, links_s, dwell_s=0, layover_s=0):
    """One bus, whose links include its dwells."""
    reached_s = start_s + np.cumsum([0, *links_s])
    for stop, time_s in enumerate(reached_s):
        calls = (time_s, time_s + dwell_s) if stop else (time_s - layover_s, time_s)
        for kind, at_s in zip((ARRIVAL, DEPARTURE), calls, strict=True):
            times.observe(StopEvent(at_s, LineKey("9", "0"), f"run {start_s}", "A", "", stop, kind))


def links_at(times, now_s):
    return np.diff(times.expected_s(now_s))


def test_with_nothing_seen_the_prior_stands():
    times = RunningTimes(PRIOR_S)
    assert times.expected_s(0) == pytest.approx(PRIOR_S)
    times.set_prior(2 * PRIOR_S)
    assert times.expected_s(0) == pytest.approx(2 * PRIOR_S)


def test_a_slow_link_is_learnt_and_in_time_forgotten():
    times = RunningTimes(PRIOR_S)
    for start_s in range(0, 3600, 600):
        learn(times, start_s, [300, 500, 300])
    assert links_at(times, 4200) == pytest.approx([300, 500, 300], abs=25)
    assert links_at(times, 3 * 86400) == pytest.approx([300, 300, 300], abs=1)


def test_the_buses_just_ahead_count_for_more_than_earlier_ones():
    worsening, easing = RunningTimes(PRIOR_S), RunningTimes(PRIOR_S)
    for number in range(10):
        learn(worsening, 600 * number, [300, 300 if number < 5 else 500, 300])
        learn(easing, 600 * number, [300, 500 if number < 5 else 300, 300])
    assert links_at(worsening, 6600)[1] > links_at(easing, 6600)[1] + 40


def test_a_layover_is_no_running_time():
    times = RunningTimes(PRIOR_S)
    learn(times, 1000, [300, 300, 300], dwell_s=30, layover_s=900)
    assert times.expected_s(2000) == pytest.approx(PRIOR_S)


@pytest.mark.parametrize("dwell_s", [0, 3600])
def test_a_bus_that_stands_for_an_hour_does_not_poison_the_link(dwell_s):
    times = RunningTimes(PRIOR_S)
    for start_s in range(0, 3600, 600):
        learn(times, start_s, [300, 300, 300])
    learn(times, 1, [300, 3900, 300 + dwell_s], dwell_s)
    assert links_at(times, 4500)[1] < 420

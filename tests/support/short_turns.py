"""Days of a two-way route on which some trips turn short, as an agency's stop times."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np

from tests.support.tracking import ZONE, eastbound, route_of, westbound
from unbunch.feeds.recording import Recording
from unbunch.history.history_reader import history_of
from unbunch.route.network import LineKey
from unbunch.route.period import Period
from unbunch.route.reports import StopEventKind, StopReport

EAST = LineKey("9", "0")
EVENING = Period.parse("16:00", "19:00")
LINK_MIN, LAYOVER_MIN = 4.0, 6.0
TURNING_STOP = 3


def starts_min(random):
    """Even until 15:00, and then in bunches: more uneven than uniform gaps can be."""
    gaps = random.permutation(np.resize([0.5, 1.5, 3, 7, 13, 17], 42))
    return np.concatenate([np.arange(5 * 60, 15 * 60, 15.0), 15 * 60 + np.cumsum(gaps)])


def trip(pattern, vehicle, start_s, stop_count, random):
    links_s = 60 * (LINK_MIN + random.normal(0, 0.4, stop_count - 1))
    times_s = start_s + np.cumsum([0, *links_s])
    trip_id = f"{pattern.id} {start_s:.0f}"
    return [
        StopReport(time_s, vehicle, stop.id, StopEventKind.DEPARTURE, "9", trip_id)
        for time_s, stop in zip(times_s.tolist(), pattern.stops, strict=False)
    ]


@cache
def recording(day_count=6, turns_short=True, has_way_back=True):
    """From Monday 2 March 2026. After 15:00 every third eastbound trip may turn short."""
    east, west, reports = eastbound(), westbound(), []
    random, count = np.random.default_rng(5), len(east.stops)
    for day in range(day_count):
        midnight_s = (datetime(2026, 3, 2, tzinfo=ZONE) + timedelta(days=day)).timestamp()
        for number, start_min in enumerate(starts_min(random)):
            start_s, bus = midnight_s + 60 * start_min, str(number)
            is_short = turns_short and start_min > 15 * 60 and number % 3 == 0
            out = trip(east, bus, start_s, TURNING_STOP + 1 if is_short else count, random)
            reports += out
            if has_way_back:
                before_s = start_s - 60 * (LAYOVER_MIN + LINK_MIN * (count - 1))
                reports += trip(west, bus, before_s, count, random)
                reports += trip(west, bus, out[-1].time_s + 60 * LAYOVER_MIN, count, random) * (
                    not is_short
                )
    reports.sort(key=lambda report: report.time_s)
    return Recording("march", (route_of(east, west),), reports)


@cache
def history(**settings):
    return history_of(recording(**settings))

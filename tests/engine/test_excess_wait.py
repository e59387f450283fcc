"""The console's figure, on the scripted street, where a bus is due every 10 minutes."""

from dataclasses import replace
from itertools import accumulate

import pytest

from tests.support.scripted import Journey, ScriptedSource, at, scripted_session, timetabled_route
from tests.support.street import even_route
from unbunch.metrics import Reference
from unbunch.route.timetable import Timetable

ROUTE = timetabled_route(headway_min=1)


def buses(starts_min, **changes):
    return [Journey(str(start), start, **changes) for start in starts_min]


def line_at(minute, journeys, timetabled=(), **facts):
    """The line's snapshot, with a timetable of the `timetabled` journeys, if any."""
    whole, trips, patterns = ROUTE.patterns["p"], {}, {}
    for each in timetabled:
        trip, calls = ROUTE.timetable.trips[f"t{each.start_min}"], slice(each.last_stop + 1)
        pattern = replace(whole, id=f"to {each.last_stop}", stops=whole.stops[calls])
        times_s, patterns[pattern.id] = trip.departures_s[calls], pattern
        trips[trip.id] = replace(
            trip, pattern_id=pattern.id, arrivals_s=times_s, departures_s=times_s
        )
    source = ScriptedSource(journeys)
    timetable = Timetable(trips, ROUTE.timetable.service_dates) if trips else None
    source.routes = (replace(ROUTE, patterns=patterns or ROUTE.patterns, timetable=timetable),)
    source.facts = replace(source.facts, **facts)
    session = scripted_session(lambda: source, {})
    session.advance_to(at(minute))
    return session.snapshot().lines[0]


@pytest.mark.parametrize("reference", [Reference.TIMETABLE, Reference.EVEN_SERVICE])
class TestPlannedService:
    def assert_no_excess(self, journeys, reference):
        timetabled = journeys if reference is Reference.TIMETABLE else ()
        figures = line_at(89, journeys, timetabled).regularity
        assert figures.references == (reference,)
        assert (figures.excess_wait_s, figures.bunched_share) == pytest.approx((0, 0), abs=1e-6)

    def test_every_other_bus_turns_short(self, reference):
        journeys = buses(range(-10, 90, 10)) + buses(range(-5, 90, 10), last_stop=5)
        self.assert_no_excess(journeys, reference)

    def test_the_headway_changes(self, reference):
        self.assert_no_excess(buses(accumulate([-10, *[4] * 4, *[12] * 7])), reference)


def test_bunches_count_against_the_timetable():
    # Every other bus is 4 minutes late: (196 + 36) / 40 = 5:48, against 5:00.
    journeys = buses([0, 14, 20, 34, 40], last_stop=5)
    figures = line_at(62, journeys, buses(range(0, 90, 10))).regularity
    assert figures.excess_wait_s == pytest.approx(48)


def test_a_simulated_line_is_judged_against_its_scenarios_headway():
    stops = even_route(11).stops
    scenario = replace(even_route(), stops=tuple(replace(s, id=str(int(s.id) - 1)) for s in stops))
    figures = line_at(60, buses(range(0, 90, 14)), exact_scenario=scenario).regularity
    assert figures.references == (Reference.TARGET,)
    assert figures.excess_wait_s == pytest.approx(120)


def test_a_gap_is_left_out_only_if_nothing_was_heard_during_it():
    journeys, due = buses([0, 10, 50, 60], last_stop=2), buses(range(0, 90, 10))
    line = line_at(66, journeys, due)
    assert line.data_holes == (pytest.approx((at(20), at(50)), abs=30),)
    assert line.regularity.excess_wait_s == pytest.approx(0)
    # Where every bus is sure to be heard, the gaps are 10, 40 and 10: 1800 / 120 = 15, against 5.
    line = line_at(66, journeys, due, is_complete=True)
    assert (line.data_holes, line.regularity.excess_wait_s) == ((), pytest.approx(600))


def test_the_figure_goes_once_its_headways_are_an_hour_old():
    journeys = buses([0, 3, 10, 13], last_stop=2)
    assert line_at(30, journeys).regularity.excess_wait_s > 0
    assert line_at(85, journeys).regularity is None

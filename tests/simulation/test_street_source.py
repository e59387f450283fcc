from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.street import PAPER, START_S, even_route, stop_events, street_source, uncapped
from unbunch.advising.event_stream import EventStream
from unbunch.route.geometry import metres_between
from unbunch.simulation.control.control_room import drive
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.conditions import BusOnStreet, Fleet
from unbunch.simulation.street.incidents import BlockedStreet, FeedOutage
from unbunch.simulation.street.orders import play
from unbunch.tracking.observations import BusStatus, MatchedPosition, TripEnd

END_S = START_S + 86_400


def positions(observations, run_id):
    return [
        each for each in observations if isinstance(each, MatchedPosition) and each.run_id == run_id
    ]


def at_minute(source, minute):
    return source.observe_until(START_S + minute * 60)


def test_the_line_has_the_scenarios_stops_on_a_shape_of_the_right_length():
    (line,) = street_source().lines
    assert [stop.id for stop in line.stops] == [stop.id for stop in PAPER.stops]
    assert all(stop.is_time_point for stop in line.stops)
    points = zip(line.shape.latitudes, line.shape.longitudes, strict=True)
    length_m = sum(metres_between(*step) for step in pairwise(points))
    assert length_m == pytest.approx(line.stops[-1].distance_m, rel=1e-3)


def test_each_bus_reports_every_few_seconds_moving_forward_and_then_ends():
    source = street_source()
    seen = source.observe_until(END_S)
    assert [each.time_s for each in seen] == sorted(each.time_s for each in seen)
    assert len(stop_events(seen)) == 8 * 13 * 2
    assert len({number for number in source.vehicles if len(number) == 4}) == 8
    for run_id in source.run_ids:
        own = positions(seen, run_id)
        assert set(np.diff([each.time_s for each in own])) <= set(range(10, 16))
        assert (np.diff([each.distance_m for each in own]) >= 0).all()
        assert isinstance([each for each in seen if each.run_id == run_id][-1], TripEnd)


@settings(max_examples=8)
@given(st.lists(st.floats(0, 9000), max_size=25))
def test_the_morning_is_the_same_however_time_is_stepped(steps_s):
    def observed(steps_s):
        source, seen = street_source(bus_count=4, incidents=(FeedOutage(20, 6),)), []
        for step_s in sorted([*steps_s, 1000.0]):
            seen += source.observe_until(START_S + step_s)
            if step_s == 1000:
                source.apply_hold("trip-2", "4", 200)
        return seen + source.observe_until(END_S)

    assert observed(steps_s) == observed([])


@pytest.mark.parametrize(
    ("orders", "leaves_min"),
    [
        ([(0, 120)], 16.2),
        ([(14.15, 120)], 16.2),
        ([(14.3, 120)], 14.2),
        ([(0, 120), (5, 0)], 14.2),
        ([(0, 120), (15, 0)], 15.0),
        ([(0, 120), (15, 10)], 15.0),
        ([(0, 120), (16, 300)], 19.2),
    ],
)
def test_a_hold_may_come_early_or_late_and_be_changed(orders, leaves_min):
    # The second bus stands at stop 2 from 14.1 to 14.2.
    source, seen = street_source(even_route()), []
    for minute, hold_s in orders:
        seen += at_minute(source, minute)
        source.apply_hold("trip-2", "2", hold_s)
    calls = stop_events(seen + source.observe_until(END_S))
    _, departure = (each for each in calls if (each.run_id, each.stop_id) == ("trip-2", "2"))
    assert departure.time_s - START_S == pytest.approx(leaves_min * 60)
    replayed = play(source.scenario, source.morning, [source.orders])
    np.testing.assert_array_equal(replayed.departures, source.log.departures)


@pytest.mark.parametrize(
    ("orders", "leaves_min"),
    [
        ([(0, 16, 300)], 16),
        ([(0, 16, 60)], 15.2),
        ([(0, 13, 300)], 14.2),
        ([(0, 18, 300), (15, 14.5, 300)], 15),
        ([(0, 18, 300), (16, 18, 60)], 16),
        ([(0, 16, 300), (15, 17.5, 300)], 17.5),
    ],
)
def test_a_driver_leaves_at_the_time_ordered_or_after_the_longest_wait(orders, leaves_min):
    # The second bus has boarded at stop 2 by 14.2.
    source = street_source(even_route())
    for minute, leave_min, longest_s in orders:
        at_minute(source, minute)
        source.apply_hold("trip-2", "2", longest_s, START_S + leave_min * 60)
    replayed = play(source.scenario, source.morning, [source.orders])
    assert replayed.departures[0, 1, 1] == pytest.approx(leaves_min)
    assert replayed.held[0, 1, 1] == pytest.approx(leaves_min - 14.2)


def test_easing_off_loses_its_time_between_stops():
    source = street_source(even_route())
    source.apply_easing("trip-1", "2", 60)
    np.testing.assert_allclose(source.log.departures[0, 0, :3], [0.1, 4.2, 9.3])


def test_drop_off_only_leaves_people_for_the_next_bus_until_it_is_withdrawn():
    source = street_source(even_route(rate=3))
    usual = source.log.boarded[0]
    source.apply_drop_off("trip-1", "2", "5")
    at_minute(source, 10)
    source.apply_drop_off("trip-1", "2", None)
    boarded = source.log.boarded[0]
    assert (boarded[0] > 0).tolist() == [True, False, False, True, False]
    np.testing.assert_array_equal(boarded[:2].sum(axis=0), usual[:2].sum(axis=0))


def test_in_an_outage_buses_go_stale_and_their_calls_are_learnt_afterwards():
    source = street_source(even_route(), incidents=(FeedOutage(3, 8),))
    *_, last = positions(at_minute(source, 2.99), "trip-1")
    (stale,) = at_minute(source, 10.99)
    assert (stale.status, stale.time_s) == (BusStatus.STALE, last.time_s)
    after = at_minute(source, 11.5)
    assert [each.follows_gap for each in positions(after, "trip-1")[:2]] == [True, False]
    assert [each.stop_id for each in stop_events(after)] == ["2", "2", "3", "3", "1", "1"]


def test_a_blocked_bus_stands_half_way_along_its_link():
    source = street_source(even_route(), incidents=(BlockedStreet("2", 1, 7),))
    at_minute(source, 3)
    places_m = {each.distance_m for each in positions(at_minute(source, 7.9), "trip-1")}
    assert places_m == {source.lines[0].stops[1].distance_m / 2}


def test_a_bus_that_starts_on_the_street_keeps_its_number_and_place():
    source = street_source(even_route(), on_street=(BusOnStreet("3", 0.5, "77"),))
    (first,) = positions(at_minute(source, 0), "trip-1")
    assert (first.vehicle, first.distance_m) == ("77", 1800)


def test_a_fixed_fleets_numbers_come_round_again():
    vehicles = street_source(fleet=Fleet(3)).vehicles
    assert vehicles[:5] == vehicles[3:]


def test_the_stream_behind_advise_drives_the_street_as_the_fast_path_does():
    source, plan = street_source(), uncapped(3, 7)
    stream, now_s = EventStream(PAPER, plan), 0.0
    while len(coming_s := (times_s := source.log.arrivals[0][:, [2, 6]] * 60)[times_s > now_s]):
        now_s = coming_s.min() + 1e-4
        for event in stop_events(source.observe_until(START_S + now_s)):
            message = {"time": event.time_s, "vehicle": event.vehicle, "stop": event.stop_id}
            answer = stream.answer(message | {"event": event.kind.value, "load": event.load})
            if answer:
                source.apply_hold(event.run_id, event.stop_id, answer["hold_seconds"])
    fast = drive(Batch(PAPER, [source.morning]), plan)
    assert fast.held.sum() > 5
    np.testing.assert_allclose(source.log.held, fast.held, atol=1e-3)

"""The service is not what the timetable or the feed says."""

from dataclasses import replace
from datetime import timedelta

import pytest

from tests.support.service import (
    EAST,
    STARTS,
    at,
    bus_on,
    console,
    day_of_positions,
    day_of_stop_reports,
    east_at,
    holds,
    positions,
    timetabled,
    trip_on,
    untimetabled,
    vehicle_of,
)
from tests.support.tracking import DAY, coordinates, eastbound
from unbunch.advising.advice import HoldKind
from unbunch.advising.monitor.trust import Passing, is_gap_known
from unbunch.engine.commands import AssignTrip, CancelTrip, Exclude
from unbunch.engine.snapshot import SNAPSHOT_JSON
from unbunch.errors import InputError
from unbunch.route.reports import Cancellation, Coverage, Fix
from unbunch.tracking.observations import BusState
from unbunch.tracking.service.line_service import TripStatus

EARLY = {"e60": {"late_min": -5}}
UNLABELLED = {"trip_id": None, "direction_id": None}


def test_an_even_service_gets_no_hold_and_an_early_bus_gets_one():
    assert holds(console(day_of_positions())) == {}
    assert holds(console(day_of_positions(**EARLY))) == {"e60": pytest.approx(220, abs=45)}


def test_a_bus_shows_its_trip_destination_block_lateness_and_turning_place():
    route = timetabled(e60=eastbound("short", end_m=3500))
    line = east_at(console(day_of_positions(e60={"late_min": 2, "until_m": 3500}), route), 66)
    bus = bus_on(line, "bus1")
    assert (bus.trip_id, bus.destination, bus.block_id) == ("e60", "Short", "bus1")
    assert (bus.late_s, bus.turns_at) == (pytest.approx(120, abs=2), "Stop e7")
    assert (bus.state, bus.trip_is_sure) == (BusState.IN_SERVICE, True)
    assert [trip_on(line, name).status for name in ("e40", "e50", "e70")] == [
        TripStatus.FINISHED,
        TripStatus.RUNNING,
        TripStatus.YET_TO_START,
    ]


@pytest.mark.parametrize("has_blocks", [True, False])
def test_buses_with_no_labels_get_their_trips_by_place_and_time(has_blocks):
    fixes = day_of_positions(UNLABELLED, e60={"late_min": 6})
    line = east_at(console(fixes, timetabled(has_blocks=has_blocks)), 73)
    assert {bus.vehicle: bus.trip_id for bus in line.buses}.items() >= {
        "bus1": "e60",
        "bus2": "e70",
    }.items()
    assert not any(each.status is TripStatus.MISSING for each in line.trips)


def test_a_late_bus_on_its_way_in_keeps_the_next_trip_of_its_block():
    line = east_at(console(day_of_positions(w35={"late_min": 14}, e60={"late_min": 8})), 64)
    assert (trip_on(line, "e60").status, trip_on(line, "e60").bus_label) == (
        TripStatus.YET_TO_START,
        "bus1",
    )
    assert line.last_gap.label == "bus1"
    assert line.last_gap.headway_s == pytest.approx(17 * 60, abs=120)


def express(how):
    stops = eastbound().stops
    if how == "left out":
        return replace(eastbound("express"), stops=stops[:3] + stops[4:])
    passed = replace(stops[3], picks_up=False, drops_off=how == "sets down")
    return replace(eastbound("express"), stops=(*stops[:3], passed, *stops[4:]))


@pytest.mark.parametrize("how", ["left out", "passes", "sets down"])
def test_a_trip_is_neither_held_nor_counted_where_it_does_not_pick_up(how):
    session = console(day_of_positions(**EARLY), timetabled(e60=express(how)), ("e3",))
    session.advance_to(at(53))
    (advice,) = session.snapshot().recommendations
    assert advice.hold.vehicle == vehicle_of("e50")
    assert advice.gap_behind_s == pytest.approx(1200, abs=90)
    assert "e60" not in holds(session)


def test_a_trip_that_starts_part_way_along_fills_the_gap_from_there():
    route = timetabled(e60=eastbound("short", start_m=2500))
    assert holds(console(day_of_positions(e60={"from_m": 2500, "vehicle": "spare"}), route)) == {}


@pytest.mark.parametrize("old_trip", ["w35", "w125"])
def test_movement_outweighs_a_label_that_goes_the_other_way(old_trip):
    session = console(day_of_positions(e60={"trip_id": old_trip}))
    bus = bus_on(east_at(session, 66), "bus1")
    assert (bus.trip_id, bus.state) == ("e60", BusState.IN_SERVICE)
    assert any("names another trip" in cause for cause in session.snapshot().quality.repaired)
    assert holds(console(day_of_positions(e60={"trip_id": old_trip}))) == {}


def test_a_bus_with_an_old_label_that_had_no_trip_at_the_terminal_gets_one_as_it_runs():
    stuck = {name: {"trip_id": "e10"} for name in ("w35", "e60")}
    session = console(day_of_positions(**stuck))
    e60 = trip_on(east_at(session, 54), "e60").id
    session.execute(CancelTrip(EAST, e60))
    assert bus_on(east_at(session, 56), "bus1").state is BusState.IN_DOUBT
    session.execute(CancelTrip(EAST, e60, is_cancelled=False))
    bus = bus_on(east_at(session, 66), "bus1")
    assert (bus.trip_id, bus.state) == ("e60", BusState.IN_SERVICE)


def test_a_bus_that_runs_empty_along_the_route_is_not_in_service():
    empty = positions("e60", late_min=5, vehicle="empty", trip_id="w35")
    session = console([*day_of_positions(), *empty])
    assert "empty" not in [bus.vehicle for bus in east_at(session, 72).buses]
    (bus,) = session.snapshot().unplaced_buses
    assert (bus.vehicle, bus.state) == ("empty", BusState.NOT_IN_SERVICE)
    assert holds(session) == {}


def without_timetable(**changes):
    """The pattern is named in place of the trip."""
    named = {name: {"pattern_id": {"e": "east", "w": "west"}[name[0]]} for name in STARTS}
    changed = {name: own | changes.get(name, {}) for name, own in named.items()}
    return day_of_positions({"trip_id": None}, **changed)


def test_with_no_timetable_a_wrong_pattern_makes_no_gap():
    assert (
        holds(console(without_timetable(e60={"pattern_id": "west"}), untimetabled())).get("bus0")
        is None
    )
    assert list(holds(console(without_timetable(**EARLY), untimetabled()))) == ["bus1"]


def test_with_no_timetable_the_buses_that_have_yet_to_leave_the_garage_are_no_gap():
    assert holds(console(without_timetable(), untimetabled(), ("e3",))) == {}


def test_with_no_timetable_the_gap_that_a_short_turn_will_fill_is_unknown():
    short = {f"w{minute + 25}": {"until_m": 3100} for minute in range(0, 110, 20)}
    short |= {f"e{minute}": {"from_m": 1900} for minute in range(10, 110, 20)}
    assert holds(console(without_timetable(**short), untimetabled(), ("e4",))) == {}


@pytest.mark.parametrize("has_timetable", [True, False])
@pytest.mark.parametrize("fault", ["future", "null island", "slow clock"])
def test_a_bus_that_is_heard_but_dropped_is_never_a_gap(fault, has_timetable):
    def spoilt(fix):
        if fault == "null island":
            return replace(fix, latitude=0.0, longitude=0.0)
        return replace(
            fix, time_s=fix.time_s + {"future": 900}.get(fault, -900), received_s=fix.time_s
        )

    fixes = day_of_positions() if has_timetable else without_timetable()
    fixes = [spoilt(fix) if fix.vehicle == "bus1" else fix for fix in fixes]
    route = timetabled() if has_timetable else untimetabled()
    session = console(fixes, route)
    assert bus_on(east_at(session, 72), "bus2").headway_s is None
    assert [(bus.vehicle, bus.state) for bus in session.snapshot().unplaced_buses] == [
        ("bus1", BusState.IN_DOUBT)
    ]
    assert not {name for name in holds(console(fixes, route)) if name in ("bus0", "e50", "e100")}


@pytest.mark.parametrize("east_m", [2200, 3000])
@pytest.mark.parametrize("from_min", [20, 56])
def test_a_parked_spare_that_is_signed_on_takes_no_place(east_m, from_min):
    parked = [
        Fix(at(minute / 2), "spare", *coordinates(east_m + minute % 3 * 20, 30), "9", "e60")
        for minute in range(2 * from_min, 240)
    ]
    session = console([*day_of_positions(**{"e80": {"late_min": -5}}), *parked])
    assert list(holds(session)) == ["e80"]
    line = east_at(session, 66)
    assert bus_on(line, "spare").state is BusState.NOT_IN_SERVICE
    assert trip_on(line, "e60").bus_label == "bus1"


@pytest.mark.parametrize(("moved_m", "is_parked"), [(200, True), (600, False)])
def test_a_spare_that_is_moved_along_the_kerb_is_still_parked(moved_m, is_parked):
    spare = [
        Fix(at(40) + after_s, "spare", *coordinates(1100 + gone_m, 20), "9", "e60")
        for after_s in range(0, 1200, 30)
        for gone_m in [min(moved_m, max(0, 4 * (after_s - 600)))]
    ]
    bus = bus_on(east_at(console([*day_of_positions(), *spare]), 54), "spare")
    assert (bus.state is BusState.NOT_IN_SERVICE) == is_parked


def test_trips_named_from_another_days_copy_are_todays():
    route = timetabled()
    copies = {
        f"{k}h": replace(v, id=f"{k}h", service_id="other")
        for k, v in route.timetable.trips.items()
    }
    dates = {"daily": {DAY}, "other": {DAY + timedelta(days=2)}}
    route = replace(
        route,
        timetable=replace(
            route.timetable, trips=route.timetable.trips | copies, service_dates=dates
        ),
    )
    session = console(
        [replace(f, trip_id=f"{f.trip_id}h") for f in day_of_positions(**EARLY)], route
    )
    assert holds(session) == holds(console(day_of_positions(**EARLY)))
    assert any("another day" in note for note in session.snapshot().quality.notes)


@pytest.mark.parametrize("days_ago", [28, -2])
def test_a_timetable_that_is_not_for_today_is_used_if_the_buses_run_it(days_ago):
    day = DAY - timedelta(days=days_ago)
    session = console(day_of_positions(**EARLY), timetabled(days=[day]))
    assert holds(session) == holds(console(day_of_positions(**EARLY)))
    assert any(day.isoformat() in note for note in session.snapshot().quality.notes)


def test_a_missing_trip_is_an_unknown_gap_until_it_is_cancelled():
    session = console(day_of_positions(e60=None, w35=None), control_points=("e3",))
    assert holds(session) == {}
    line = east_at(session, 72)
    missing, behind = trip_on(line, "e60"), bus_on(line, "bus2")
    assert (missing.status, missing.path.times_s[0]) == (TripStatus.MISSING, at(60))
    assert "09:00 trip" in east_at(session, 65).notices[0]
    assert east_at(session, 65).last_gap.headway_s is None
    assert east_at(session, 65).last_gap.trips_ahead == (missing.id,)
    assert behind.headway_s is None
    session.advance_to(at(50))
    session.execute(CancelTrip(EAST, missing.id))
    assert holds(session) == {"e50": pytest.approx(200, abs=100)}
    assert trip_on(east_at(session, 65), "e60").status is TripStatus.CANCELLED
    assert east_at(session, 65).last_gap.headway_s == pytest.approx(1200, abs=60)
    assert trip_on(east_at(session, 49), "e60").status is TripStatus.YET_TO_START


def test_the_agency_can_cancel_a_trip_and_a_dispatcher_can_put_it_back():
    words = [
        Cancellation(at(40), "9", "e60", DAY),
        Cancellation(at(40), "9", "e70", DAY - timedelta(days=1)),
    ]
    session = console(day_of_positions(e60=None), control_points=("e3",), cancellations=words)
    assert list(holds(session)) == ["e50"]
    line = east_at(session, 45)
    assert [trip_on(line, name).status for name in ("e60", "e70")] == [
        TripStatus.CANCELLED,
        TripStatus.YET_TO_START,
    ]
    session.execute(CancelTrip(EAST, trip_on(line, "e60").id, is_cancelled=False))
    assert holds(session) == {}


def test_a_trip_whose_bus_falls_silent_is_unknown():
    line = east_at(console(day_of_positions(e60={"until_m": 1500}, w85=None)), 77)
    assert trip_on(line, "e60").status is TripStatus.UNKNOWN


def test_a_dispatcher_can_say_which_trip_a_bus_is_on():
    session = console(day_of_positions())
    line = east_at(session, 63)
    run_id, other = bus_on(line, "bus1").run_id, trip_on(line, "e70").id
    with pytest.raises(InputError, match="is running"):
        session.execute(CancelTrip(EAST, trip_on(line, "e60").id))
    with pytest.raises(InputError, match="no trip 'e70'"):
        session.execute(AssignTrip(EAST, run_id, "e70"))
    session.execute(AssignTrip(EAST, run_id, other))
    bus = bus_on(east_at(session, 64), "bus1")
    assert (bus.trip, bus.trip_is_set_by_hand, round(bus.late_s)) == (other, True, -600)
    session.execute(AssignTrip(EAST, run_id, None))
    assert bus_on(east_at(session, 64), "bus1").trip_id == "e60"


def test_an_excluded_bus_leaves_a_real_gap():
    session = console(day_of_positions())
    east_at(session, 61)
    session.execute(Exclude("bus1"))
    assert bus_on(east_at(session, 73), "bus2").gap_is_unknown is False


def test_two_operators_may_use_one_fleet_number():
    fixes = day_of_positions({"operator": "A"}, **EARLY)
    fixes = [replace(f, vehicle="bus0", operator="B") if f.vehicle == "bus1" else f for f in fixes]
    assert holds(console(fixes)) == holds(console(day_of_positions(**EARLY)))


def test_a_partial_reply_withdraws_advice_with_an_alert():
    session = console(day_of_positions(**EARLY), coverage=[Coverage(at(62), is_partial=True)])
    session.advance_to(at(61.9))
    (advice,) = session.snapshot().recommendations
    session.advance_to(at(62.1))
    now = session.snapshot()
    assert (now.recommendations, now.withdrawn) == ((), {advice.hold.id})
    assert "incomplete" in now.alerts[0]


@pytest.mark.parametrize("route", [timetabled(has_blocks=False), untimetabled()])
def test_stop_reports_with_no_vehicle_ids_follow_a_bus_through_the_terminal(route):
    session = console(day_of_stop_reports(), route, ("e3",))
    assert not [name for name in holds(session) if STARTS[name] > 40]
    line = east_at(session, 57)
    assert (line.buses[-1].label, line.buses[-1].state) == ("ex w35", BusState.LAYING_OVER)
    assert line.last_gap.headway_s == pytest.approx(600, abs=30)


def test_stop_reports_alone_give_advice_at_the_terminal():
    session = console(day_of_stop_reports(e50=6), timetabled(has_blocks=False), ("e0",))
    session.advance_to(at(58))
    (advice,) = session.snapshot().recommendations
    assert (advice.hold.kind, advice.hold.label) == (HoldKind.DEPARTURE, "ex w35")
    assert at(61) < advice.hold.depart_at_s <= at(65)


def test_one_direction_is_shown_and_the_other_still_brings_its_followers():
    fixes = without_timetable(**EARLY)
    session = console(fixes, untimetabled(), ("e3",), direction_id="0")
    assert holds(session) == pytest.approx(holds(console(fixes, untimetabled(), ("e3",))), abs=10)
    assert "bus1" in holds(console(fixes, untimetabled(), ("e3",), direction_id="0"))
    assert [line.line.key for line in session.snapshot().lines] == [EAST]


def test_the_picture_of_the_service_can_be_sent_as_json():
    session = console(day_of_positions(e60=None))
    session.advance_to(at(72))
    again = SNAPSHOT_JSON.parse(SNAPSHOT_JSON.dump(session.snapshot()))
    assert trip_on(again.lines[0], "e60").status is TripStatus.MISSING


def test_with_no_timetable_a_gap_of_over_an_hour_is_not_known():
    session = console(without_timetable(), untimetabled())
    east_at(session, 72)
    monitor = session.engine._lines.followed[EAST].monitor
    known = [
        is_gap_known(monitor, 6, Passing(at(72)), Passing(at(72 + gap_min)), ())
        for gap_min in (10, 61)
    ]
    assert known == [True, False]

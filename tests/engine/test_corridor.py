from dataclasses import replace

import numpy as np
import pytest

from tests.support import corridor
from tests.support.commands import unbunch
from tests.support.corridor import EAST, WEST, console, last_holds, recording, route
from tests.support.service import at
from tests.support.shared import shared
from tests.support.tracking import eastbound, pattern, route_of
from unbunch.advising.line_setup import LineSetup
from unbunch.calibration.period_fit import calibrate
from unbunch.engine.commands import Accept, CancelTrip, SetScenario, SetTargetHeadways
from unbunch.engine.open import open_session, read_recording
from unbunch.errors import InputError
from unbunch.feeds.corridors.trunks import can_be_corridor, joined
from unbunch.feeds.gtfs.gtfs_feed import GtfsFeed
from unbunch.feeds.recording import SourceSpec
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal import store
from unbunch.realtime.demo.gtfs_writer import gtfs_zip
from unbunch.route.lines import lines_of
from unbunch.route.network import LineKey
from unbunch.route.route_json import route_from_json, route_to_json
from unbunch.tracking.observations import StopEvent
from unbunch.tracking.recording_source import recording_replay
from unbunch.training.takeover import Moment, calibrated, take_over


def east(snapshot):
    return next(each for each in snapshot.lines if each.line.key == EAST)


def test_two_routes_make_two_lines_whatever_their_own_ids_for_stops_and_directions():
    (both,) = joined([route("B"), route("A")])
    lines = lines_of(both)
    assert [line.key for line in lines] == [EAST, WEST]
    trunk = [lines[0].stops[index].id for index in lines[0].trunk]
    assert trunk == [f"a{metres}" for metres in range(2000, 5001, 500)]


def test_the_busiest_stop_is_where_the_last_of_three_routes_joins():
    late_joiner = replace(route_of(eastbound(start_m=3000)), id="C")
    (three,) = joined([route("A"), route("B"), late_joiner])
    line = lines_of(three)[0]
    assert [line.stops[at].id for at in (line.trunk[0], line.busiest_stop)] == ["a2000", "a3000"]


def test_a_stored_corridor_has_the_same_lines():
    (both,) = joined([route("A"), route("B")])
    again = route_from_json(route_to_json(both))
    assert [(ln.key, ln.stops, ln.trunk) for ln in lines_of(again)] == [
        (ln.key, ln.stops, ln.trunk) for ln in lines_of(both)
    ]


@pytest.mark.parametrize("has_timetable", [True, False])
def test_served_routes_keep_their_own_shapes_and_stops(tmp_path, has_timetable):
    def outline(routes):
        patterns = (each for own in routes for each in own.patterns.values())
        return sorted((len(each.shape.latitudes), len(each.stops)) for each in patterns)

    routes = [route(id, has_timetable) for id in "AB"]
    (tmp_path / "gtfs.zip").write_bytes(gtfs_zip(routes))
    assert outline(GtfsFeed(tmp_path / "gtfs.zip").load(["A", "B"])) == outline(routes)


def test_routes_that_only_cross_make_no_corridor():
    stops = [(f"n{north}", 2000, north) for north in range(-2000, 2001, 500)]
    across = replace(route_of(pattern("up", "0", [(2000, -2000), (2000, 2000)], stops)), id="N")
    routes = [route_of(eastbound()), across]
    assert not can_be_corridor(routes)
    with pytest.raises(InputError, match="make no corridor"):
        joined(routes)


def test_a_corridor_is_offered_only_while_its_routes_are_apart():
    assert console(share=None).info.can_be_corridor
    assert not console().info.can_be_corridor


def test_on_the_trunk_the_headway_and_its_target_are_of_both_routes():
    session = console()
    session.advance_to(at(51))
    bus = next(bus for bus in east(session.snapshot()).buses if bus.vehicle == "busA40")
    assert (bus.label, bus.leader_label) == ("busA40 (A)", "busB33 (B)")
    assert bus.headway_s == pytest.approx(620, abs=30)
    assert bus.target_headway_s == pytest.approx(600, abs=30)


def test_the_lines_target_is_the_trunks_and_one_set_by_hand_leaves_the_branches_alone():
    session = console()
    session.advance_to(at(43))
    assert east(session.snapshot()).target_headway_s == pytest.approx(600, abs=30)
    session.execute(SetTargetHeadways(EAST, {"00:00": 9}))
    targets_s = {bus.vehicle: bus.target_headway_s for bus in east(session.snapshot()).buses}
    assert (targets_s["busB33"], targets_s["busA40"]) == (540, 1200)


def test_a_bus_that_runs_the_whole_of_the_shorter_route_does_not_turn_short():
    session = console()
    session.advance_to(at(51))
    buses = east(session.snapshot()).buses
    assert [bus.turns_at for bus in buses if bus.vehicle == "busA40"] == [None]


def test_a_corridor_with_branches_is_calibrated_on_its_trunk():
    fit = calibrate(recording(), EAST)
    assert [stop.id for stop in fit.scenario.stops] == [f"a{m}" for m in range(2000, 5001, 500)]
    assert fit.scenario.headway == pytest.approx(10, abs=0.2)
    assert not fit.doubts
    session = console()
    session.execute(SetScenario(EAST, fit.scenario))
    assert "a2500" in [stop.id for stop in east(session.snapshot()).scenario.stops]


def test_a_takeover_starts_a_bus_from_a_branch_when_it_reaches_the_trunk():
    session = console()
    session.advance_to(at(43))
    moment = Moment.of(session.snapshot(), EAST, recording())
    drill = take_over(moment, calibrated(moment))
    assert [bus.vehicle for bus in drill.on_street] == ["busB33 (B)"]
    path = next(bus.forecast for bus in moment.line.buses if bus.vehicle == "busA40")
    due_min = (np.interp(1999, path.distances_m, path.times_s) - at(43)) / 60
    assert drill.first_dispatch_min == pytest.approx(due_min, abs=0.5)
    assert drill.scenario.headway == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize("has_timetable", [True, False])
def test_an_even_corridor_gets_no_holds(has_timetable):
    assert not last_holds(console(recorded=recording(has_timetable=has_timetable)))


def test_a_bus_behind_the_other_routes_late_one_is_held_for_those_who_take_either():
    holds_s = [
        hold.hold_s if (hold := last_holds(console(share, B53=8)).get("busA60")) else 0
        for share in (0, 0.5, 1)
    ]
    assert 0 == holds_s[0] < holds_s[1] < holds_s[2]


def test_a_bus_is_not_held_into_the_one_behind_it_on_the_other_route():
    late = {"A40": 9, "A80": 9, "B73": -8}
    assert "busA60" in last_holds(console(None, **late))
    assert "busA60" not in last_holds(console(1.0, **{**late, "B53": -3}))


def test_a_trip_cancelled_on_the_corridor_becomes_a_real_gap_on_its_own_route():
    whole = recording()
    short = replace(whole, reports=[fix for fix in whole.reports if fix.vehicle != "busA60"])
    assert "busA40" not in last_holds(console(0.0, recorded=short))
    session = console(0.0, recorded=short)
    session.advance_to(at(35))
    trip = next(trip for trip in east(session.snapshot()).trips if trip.trip_id == "A60")
    session.execute(CancelTrip(EAST, trip.id, True))
    assert "busA40" in last_holds(session)


def test_with_no_rider_taking_either_the_holds_are_those_of_each_route_alone():
    late = {"A40": 9, "B53": 7}
    alone, joint = (last_holds(console(share, **late)) for share in (None, 0.0))
    assert alone
    assert {bus: hold.hold_s for bus, hold in joint.items()} == {
        bus: hold.hold_s for bus, hold in alone.items()
    }


def test_with_no_rider_taking_either_two_routes_buses_may_be_held_together(monkeypatch):
    monkeypatch.setitem(corridor.STARTS, "B", range(3, 120, 20))
    shown = [
        {each.hold.vehicle for each in now.recommendations}
        for now in console(0.0, A40=9, B43=9).follow()
    ]
    assert {"busA60", "busB63"} in shown


def test_other_programs_are_told_the_buss_own_route_direction_and_stop():
    hold = last_holds(console(1.0, A40=8))["busB53"]
    assert (hold.line, hold.stop_id) == (EAST, "a3000")
    assert hold.agency_names[:4] == ("B", "1", "busB53", "b3000")


def test_a_corridor_starts_with_its_routes_control_points_and_can_be_parted_again():
    saved = {
        LineKey("A", "0"): LineSetup(ControlPlan(("a1000",), max_hold_min=3)),
        LineKey("B", "1"): LineSetup(ControlPlan(("b3000",))),
    }
    now = open_session(recording_replay(recording()), saved=saved).snapshot()
    assert east(now).plan == ControlPlan(("a1000", "a3000"), max_hold_min=3)
    assert not now.lost_settings
    saved[EAST] = LineSetup(ControlPlan(("a4000",)))
    now = open_session(recording_replay(recording()), saved=saved).snapshot()
    assert east(now).plan.control_points == ("a4000",)
    now = open_session(recording_replay(recording(is_corridor=False)), saved=saved).snapshot()
    assert now.lines[0].plan.control_points == ("a1000",)
    assert not now.lost_settings


@pytest.mark.parametrize("route_ids", [("A", "B"), ()])
def test_a_live_corridor_posts_a_routes_own_id_and_is_replayed_as_a_corridor(agency, route_ids):
    agency.gtfs.write_bytes(gtfs_zip([route("A"), route("B")]))
    fixes = sorted(corridor.fixes(A40=8), key=lambda fix: fix.time_s)
    agency.time_s = at(20)
    agency.fixes = lambda: list(
        {f.vehicle: f for f in fixes if 0 <= agency.time_s - f.time_s < 30}.values()
    )
    desk = agency.open(routes=route_ids, corridor=True)
    hold = agency.advice(desk, time_left_s=100).hold
    desk.session.execute(Accept(hold.id))
    agency.play(desk)
    (posted,) = agency.hook.posted()
    assert posted["route"] == hold.vehicle[3] != hold.line.route_id
    desk.close()
    (path,) = [shift.path for shift in store.past_shifts()]
    past = open_session(SourceSpec(str(path)))
    past.advance_to(agency.time_s)
    assert [each.line.key for each in past.snapshot().lines] == [EAST, WEST]
    assert [each.hold.id for each in past.snapshot().decisions] == [hold.id]


def test_one_route_is_no_corridor():
    outcome = unbunch("events", shared("data/cta-9-x9"), "--route", "9", "--corridor")
    assert outcome.status == 2
    assert "two routes or more" in outcome.err


def test_ashland_is_two_directions_with_the_passages_that_its_source_counts():
    replay = recording_replay(
        read_recording(SourceSpec(str(shared("data/cta-9-x9")), corridor=True))
    )
    source = replay.start()
    events = [e for e in source.observe_until(replay.info.end_s) if isinstance(e, StopEvent)]
    passages_s = {}
    for line in source.lines:
        place = np.argmin([abs(stop.latitude - 41.8814) for stop in line.stops])
        here = (
            e for e in events if (e.line, e.stop_index, e.kind) == (line.key, place, "departure")
        )
        passages_s[line.name] = sorted(event.time_s for event in here)
    assert {name: len(times) for name, times in passages_s.items()} == {
        "Northbound": 15,
        "Southbound": 20,
    }
    gaps_s = np.diff(passages_s["Southbound"])
    assert gaps_s.mean() == pytest.approx(549, rel=0.02)
    assert gaps_s.std() / gaps_s.mean() == pytest.approx(0.97, abs=0.04)

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from tests.support.live import _no_keys_left_over, agency  # noqa: F401
from tests.support.scripted import setups_of
from tests.support.shared import shared
from tests.support.training import do_nothing, recorded_session
from unbunch.engine.commands import SetDemand, SetScenario, ToggleControlPoint
from unbunch.engine.open import open_session
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.files import user_folder
from unbunch.holding.control_plan import ControlPlan
from unbunch.simulation.peak import PEAK_DAY, peak_replay
from unbunch.simulation.synthetic_route import LINE_KEY
from unbunch.tracking.observations import BusStatus
from unbunch.training.attempt import open_drill
from unbunch.training.debrief import debrief
from unbunch.training.drill import DRILL_FORMAT, read_drill
from unbunch.training.takeover import Moment, calibrated, take_over


def fork(session, time_s, line=0):
    session.advance_to(time_s)
    moment = Moment.of(session.snapshot(), session.engine.source.lines[line].key, session.recording)
    drill = take_over(moment, calibrated(moment))
    assert read_drill(DRILL_FORMAT.dump(drill), "saved") == drill
    return moment, drill


def opening_line(drill):
    session = open_drill(drill)
    session.advance_to(drill.start_s)
    return session.snapshot().lines[0]


def test_the_buses_are_where_they_were_with_their_past_behind_them():
    session = recorded_session()
    moment, drill = fork(session, session.info.start_s + 3000)
    real, ours = moment.line.buses, opening_line(drill).buses
    assert drill.scenario.note.startswith("Fitted")
    assert drill.start_s == moment.time_s
    assert [bus.label for bus in ours[: len(real)]] == [bus.label for bus in real]
    for bus, twin in zip(real, ours, strict=False):
        assert twin.distance_m == pytest.approx(bus.distance_m, abs=200)
        # The past is kept as departures alone, so a gap can be out by a dwell.
        assert twin.headway_s == pytest.approx(bus.headway_s, abs=90)


def test_the_next_bus_starts_a_headway_after_the_last_one_did():
    session = recorded_session()
    _, drill = fork(session, session.info.start_s + 3000)
    last_ago_min = drill.on_street[-1].left_min_ago[drill.scenario.stops[0].id]
    assert drill.first_dispatch_min + last_ago_min == pytest.approx(drill.scenario.headway, abs=1)


def test_a_short_recording_falls_back_on_the_desks_model_and_says_so():
    session = recorded_session(bus_count=2)
    _, drill = fork(session, session.info.start_s + 600)
    assert drill.scenario.note.startswith("Too few buses")
    assert debrief(drill, do_nothing(drill)).no_control.time.passengers > 0


def test_demand_that_the_user_gave_is_kept():
    session = recorded_session()
    line = session.engine.source.lines[0]
    session.execute(SetDemand(line.key, {line.stops[0].id: 4.0}))
    assert fork(session, session.info.start_s + 3000)[1].scenario.stops[
        0
    ].arrival_rate == pytest.approx(4)


def test_a_scenario_sent_to_dispatch_keeps_its_uneven_departures():
    session = recorded_session()
    moment, fitted = fork(session, session.info.start_s + 3000)
    sent = replace(fitted.scenario, headway=16, headway_spread=12)
    session.execute(SetScenario(moment.line.line.key, sent))
    taken = fork(session, moment.time_s + 60)[1].scenario
    assert taken.headway_spread == pytest.approx(0.75 * taken.headway, abs=0.01)


def test_a_control_point_within_a_sent_scenarios_link_does_not_lengthen_the_trip():
    session = recorded_session()
    moment, fitted = fork(session, session.info.start_s + 3000)
    a, b, c, *rest = fitted.scenario.stops
    link_min = b.run_time + c.run_time
    c = replace(c, run_time=link_min, run_time_by_hour={str(h): link_min for h in range(24)})
    key = moment.line.line.key
    session.execute(SetScenario(key, replace(fitted.scenario, stops=(a, c, *rest)), ControlPlan()))
    session.execute(ToggleControlPoint(key, b.id))
    taken = fork(session, moment.time_s + 60)[1].scenario
    assert taken.run_times[1:3].sum() == pytest.approx(link_min, abs=2)


@pytest.mark.parametrize(("spread", "least", "most"), [(0, 0, 1.5), (6, 3, 8)])
def test_with_no_calibration_departures_are_as_uneven_as_was_seen(spread, least, most):
    session = recorded_session(headway_spread=spread)
    moment, _ = fork(session, session.info.start_s + 4200)
    assert least <= calibrated(replace(moment, recording=None)).headway_spread <= most


def test_an_empty_street_is_refused_with_advice():
    session = recorded_session()
    moment, drill = fork(session, session.info.start_s + 3000)
    buses = tuple(replace(bus, status=BusStatus.OFF_ROUTE) for bus in moment.line.buses)
    with pytest.raises(InputError, match=r"No bus is under way.*another time"):
        take_over(replace(moment, line=replace(moment.line, buses=buses)), drill.scenario)


def test_a_reconstruction_is_still_called_one():
    session = open_session(peak_replay(day=PEAK_DAY))
    _, drill = fork(session, session.info.start_s)
    assert "reconstruction" in drill.title
    assert drill.plan == setups_of(session)[LINE_KEY].plan


def test_a_past_shift_is_taken_over_like_any_recording(agency):  # noqa: F811
    desk = agency.open()
    seen = agency.play(desk, polls=12).lines[0].buses
    desk.close()
    agency.desks.clear()
    (journal,) = user_folder("data").rglob("*.sqlite")
    session = open_session(SourceSpec(str(journal)))
    _, drill = fork(session, session.info.end_s)
    assert [bus.vehicle for bus in drill.on_street] == [
        bus.label for bus in seen if bus.status is BusStatus.RUNNING
    ]


def test_route_801_goes_on_much_as_it_really_did():
    """Southbound buses passed Republic Square at 08:12:32, 08:17:12, 08:38:31 and 08:48:26."""
    session = open_session(SourceSpec(str(shared("data/capmetro-801")), direction_id="1"))
    _, drill = fork(session, datetime(2016, 12, 16, 8, 6, tzinfo=session.info.timezone).timestamp())
    arrivals = open_drill(drill).engine.source.log.arrivals[0, :, drill.scenario.stop_index("5867")]
    coming_min = arrivals[np.isfinite(arrivals) & (arrivals > 3)][:4]
    assert coming_min == pytest.approx([6.5, 11.2, 32.5, 42.4], abs=6)


def test_a_calm_moment_gives_no_pass_and_says_why():
    session = recorded_session()
    _, drill = fork(session, session.info.start_s + 3000)
    calm = replace(drill, plan=replace(drill.plan, min_hold_s=280))
    judged = debrief(calm, do_nothing(calm))
    assert judged.score.points >= calm.goal.score
    assert not judged.is_passed
    assert "no pass is given" in judged.little_to_gain


def test_the_debrief_has_what_the_recorded_buses_did_next():
    session = recorded_session(bus_count=20, headway_spread=5)
    moment, drill = fork(session, session.info.start_s + 3000)
    real = debrief(drill, do_nothing(drill)).real
    stop = drill.scenario.stops[2]
    session.advance_to(drill.end_s)
    later = {trace.label: trace for trace in session.snapshot().lines[0].past}
    coming = [bus.label for bus in moment.line.buses if bus.distance_m < stop.distance_m]
    drawn = {trace.label: trace for trace in real.sketch.traces.values()}
    assert coming
    for label in coming:
        was_s, shown_s = (
            np.interp(stop.distance_m + 30, each[label].distances_m, each[label].times_s)
            for each in (later, drawn)
        )
        assert shown_s == pytest.approx(was_s, abs=45)
    assert real.until_s == drill.end_s


def test_at_the_end_of_a_recording_nothing_is_said_to_have_followed():
    session = recorded_session()
    moment, drill = fork(session, session.info.start_s + 3000)
    reports = [each for each in moment.recording.reports if each.time_s <= moment.time_s]
    cut = replace(moment, recording=replace(moment.recording, reports=reports))
    assert drill.real_trips
    assert take_over(cut, drill.scenario).real_trips == ()

from dataclasses import replace

import pytest

from tests.support.recorded_street import positions_alone, simulated, with_counts
from tests.support.tracking import call, drive, eastbound, route_of, stand, street, trip
from unbunch.calibration.fit import fit_scenario
from unbunch.calibration.period_fit import calibrate
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording
from unbunch.route.network import LineKey
from unbunch.route.reports import known_at_s
from unbunch.route.scenario import load_scenario

EAST = LineKey("9", "0")
PAPER = load_scenario("cta-2006")
FIRST_START_S = 15 * 3600 + 26 * 60 + 40  # T, in Chicago


def recorded(reports, route=None):
    return Recording("toy.csv", (route or street(),), sorted(reports, key=known_at_s))


def fitted(reports, route=None):
    return calibrate(recorded(reports, route), EAST)


def run(start_s, stops=range(11), **fields):
    """One bus's departures, 100 s apart."""
    fields = {"vehicle": str(start_s), "trip_id": None} | fields
    return [call(start_s + 100 * stop, f"e{stop}", **fields) for stop in stops]


def every_12_minutes(make=run):
    return [report for bus in range(15) for report in make(720 * bus)]


def doubted(fit):
    return {check.measure for check in fit.checks if not check.agrees}


def parked_at_the_start(start_s):
    repeats = [
        call(start_s - ago_s, "e0", vehicle=str(start_s), trip_id=f"was{ago_s}")
        for ago_s in (400, 200)
    ]
    return repeats + run(start_s)


def parked_at_the_end(start_s):
    bus = {"vehicle": str(start_s), "trip_id": None}
    return run(start_s) + [call(start_s + at_s, "e10", **bus) for at_s in (1200, 1400, 1600)]


def starting_again(start_s):
    return run(start_s - 500, range(3), vehicle=str(start_s)) + run(start_s)


def driving_round_to_the_layover(start_s):
    bus = {"vehicle": str(start_s), "trip_id": None}
    first = drive(start_s - 600, 0, 1200, **bus) + stand(start_s - 330, start_s - 150, 1200, **bus)
    return first + stand(start_s - 90, start_s - 30, 0, **bus) + drive(start_s, 0, 5000, **bus)


@pytest.mark.parametrize(
    "make", [parked_at_the_start, parked_at_the_end, starting_again, driving_round_to_the_layover]
)
def test_each_trip_departs_once(make):
    fit = fitted(every_12_minutes(make))
    assert fit.scenario.headway == pytest.approx(12, abs=0.1)
    assert fit.scenario.headway_spread < 0.5
    assert fit.scenario.stops[0].id == "e0"
    assert fit.scenario.even_arrivals[-1] == pytest.approx(1000 / 60, rel=0.05)
    assert fit.doubts == ""


def test_a_layover_past_the_first_stop_is_not_running_time():
    def laying_over(start_s):
        return run(start_s - 360 - start_s % 7 * 40, [0], vehicle=str(start_s)) + run(
            start_s, range(1, 11)
        )

    scenario = fitted(every_12_minutes(laying_over)).scenario
    assert scenario.stops[0].id == "e1"
    assert scenario.even_arrivals[-1] == pytest.approx(900 / 60, rel=0.05)
    assert "lay over" in scenario.note


def test_extra_departures_from_the_first_stops_do_not_set_the_headway():
    reports = every_12_minutes(lambda at_s: run(at_s) + run(at_s + 360, range(3)))
    fit = fitted(reports)
    assert fit.scenario.headway == 12
    assert fit.scenario.stop_headways[2:4] == pytest.approx([6, 12])
    assert fit.doubts == ""
    # The street alone has no short trips, and says so.
    assert "6.0 min at Stop e0" in fit_scenario(recorded(reports), EAST).note


@pytest.mark.parametrize("fit", [calibrate, fit_scenario])
def test_a_line_that_was_not_recorded_is_refused(fit):
    with pytest.raises(InputError, match="no line 7/0; the lines are 9/0"):
        fit(recorded(every_12_minutes()), LineKey("7", "0"))


@pytest.mark.parametrize(("planned_s", "doubts"), [(720, set()), (360, {"timetable"})])
def test_the_headway_is_checked_against_the_timetable(planned_s, doubts):
    east = eastbound()
    trips = [trip(f"p{n}", east, FIRST_START_S + planned_s * n) for n in range(-9, 40)]
    fit = fitted(every_12_minutes(), route_of(east, trips=trips))
    assert doubted(fit) == doubts
    assert "timetable" in (fit.doubts or fit.agreement)


def test_a_trip_that_only_passes_a_stop_is_not_in_its_headways():
    east = eastbound()
    passing = (replace(stop, picks_up=False, drops_off=False) for stop in east.stops[1:-1])
    express = replace(east, id="x", stops=(east.stops[0], *passing, east.stops[-1]))
    trips = [trip("x", express), trip("a", east), trip("b", east)]
    reports = every_12_minutes(lambda at_s: run(at_s) + run(at_s + 300, trip_id="x"))
    assert fitted(reports, route_of(east, express, trips=trips)).scenario.headway == 12


def test_long_stands_that_the_fit_leaves_out_show_in_running_time():
    def held_up(start_s):
        stop = 3 + start_s // 720 % 6
        return run(start_s, range(stop)) + run(start_s + 650, range(stop, 11), vehicle=str(start_s))

    assert doubted(fitted(every_12_minutes(held_up))) == {"running time"}


def test_loads_that_the_boardings_do_not_explain_are_named():
    fit = fitted(every_12_minutes(lambda at_s: run(at_s, boardings=1, load=40)))
    assert doubted(fit) == {"loads"}


@pytest.mark.parametrize("record", [with_counts, positions_alone])
def test_a_sound_fit_passes_every_check_of_the_street(record):
    morning = simulated(PAPER, 60)
    fit = calibrate(record(morning), morning.lines[0].key)
    # Regularity is judged on buses that fill and overtake, and the paper's do neither.
    assert doubted(fit) <= {"regularity"}
    assert {check.measure for check in fit.checks} >= {"headway", "running time"}


@pytest.mark.parametrize("factor", [0.4, 1])
def test_loads_alone_set_the_level_of_demand(factor):
    stops = (replace(stop, arrival_rate=stop.arrival_rate * factor) for stop in PAPER.stops)
    truth = replace(PAPER, stops=tuple(stops))
    morning = simulated(truth, 60)
    counted = with_counts(morning)
    loads = [replace(report, boardings=None, alightings=None) for report in counted.reports]
    fit = calibrate(replace(counted, reports=loads), morning.lines[0].key)
    assert fit.scenario.arrival_rates.sum() == pytest.approx(truth.arrival_rates.sum(), rel=0.25)
    assert "loads" in fit.agreement
    assert fit.scenario.demand_is_estimated

"""`unbunch advise SOURCE`, from an agency's files to the lines that a program reads."""

from datetime import timedelta

import pytest

from tests.support.feeds import table, write
from tests.support.service import STARTS, at, day_of_positions, day_of_stop_reports, vehicle_of
from tests.support.service_files import (
    advised,
    write_locations,
    write_positions,
    write_timetable,
    write_visits,
)
from tests.support.tracking import DAY

PROMISED_KEYS = {"time", "id", "vehicle", "stop", "hold_seconds", "depart_at"}


def advice_on(folder, fixes):
    write_timetable(folder)
    write_positions(folder, fixes)
    return advised(folder, "--control-points", "e6")[0]


def test_a_hold_that_is_taken_back_gets_one_more_line_with_the_same_keys(tmp_path):
    fixes = day_of_positions(e60={"late_min": -5})
    first = advice_on(tmp_path, fixes)[0]
    out_s = first["time"] + 30
    heard = [fix for fix in fixes if fix.vehicle != first["vehicle"] or fix.time_s < out_s]
    *given, last = advice_on(tmp_path, heard)
    assert {line["id"] for line in (*given, last)} == {first["id"]}
    assert all(line["hold_seconds"] > 0 and "withdrawn" not in line for line in given)
    assert last.keys() == first.keys() | {"withdrawn"} >= PROMISED_KEYS
    assert last["withdrawn"] is True
    assert (last["vehicle"], last["stop"], last["hold_seconds"]) == (vehicle_of("e60"), "e6", 0)
    assert out_s < last["time"] < given[-1]["depart_at"]


def test_a_hold_whose_bus_goes_by_is_not_withdrawn(tmp_path):
    lines = advice_on(tmp_path, day_of_positions(e60={"late_min": -5}))
    assert lines
    assert not any("withdrawn" in line for line in lines)


@pytest.mark.parametrize("kind", ["visits", "locations"])
@pytest.mark.parametrize(
    ("word", "day", "is_gap"),
    [("Canceled", DAY, True), ("Scheduled", DAY, False), ("Canceled", DAY - timedelta(1), False)],
)
def test_a_trip_that_tides_has_as_cancelled_is_a_real_gap(tmp_path, kind, word, day, is_gap):
    write_timetable(tmp_path)
    if kind == "visits":
        write_visits(tmp_path, [each for each in day_of_stop_reports() if each.trip_id != "e60"])
    else:
        write_locations(tmp_path, day_of_positions(e60=None))
    header = "service_date,trip_id_performed,trip_id_scheduled,route_id,schedule_relationship"
    rows = [(DAY, f"run {name}", name, "9", "Scheduled") for name in STARTS if name != "e60"]
    write(
        tmp_path / "trips_performed.csv", table(header, *rows, (day, "run e60", "e60", "9", word))
    )
    lines, err = advised(tmp_path, "--control-points", "e3")
    assert bool(lines) == is_gap
    assert all(at(45) < line["time"] < at(65) for line in lines)
    assert ("when a trip was cancelled" in err) == (word == "Canceled")


def test_a_direction_with_no_control_points_is_not_blamed_for_the_lack_of_advice(tmp_path):
    write_timetable(tmp_path)
    write_positions(tmp_path, day_of_positions())
    lines, err = advised(tmp_path, "--control-points", "e6")
    assert not lines
    assert "no hold was advised" in err
    assert "No control points" not in err

import csv
import io
import json
from datetime import UTC, datetime

import pytest

from tests.support.commands import unbunch
from tests.support.shared import shared
from tests.support.tracking import drive, eastbound, westbound
from unbunch.calibration.demand_level import boardings_a_day
from unbunch.route.day_clock import hours_and_minutes
from unbunch.route.scenario import SCENARIO_FORMAT

FEET_PER_M = 1 / 0.3048


def bustime_pattern(pid, pattern):
    points = [
        {
            "seq": number,
            "typ": "S",
            "stpid": stop.id,
            "stpnm": stop.name,
            "lat": stop.latitude,
            "lon": stop.longitude,
            "pdist": stop.distance_m * FEET_PER_M,
        }
        for number, stop in enumerate(pattern.stops)
    ]
    return {"pid": pid, "ln": 5000 * FEET_PER_M, "rtdir": pattern.headsign, "pt": points}


def recorded(folder, east_count, west_count=0, is_swapped=False):
    """A folder of BusTime patterns and positions, with a bus every ten minutes."""
    patterns = [bustime_pattern(1, eastbound()), bustime_pattern(2, westbound())]
    (folder / "patterns.json").write_text(json.dumps({"bustime-response": {"ptr": patterns}}))
    rows = ["vid,tmstmp,lat,lon,pid,rt,tatripid"]
    for pid, count, ends_m in [(1, east_count, (0, 5000)), (2, west_count, (5000, 0))]:
        for bus in range(count):
            for fix in drive(600 * bus, *ends_m):
                time = datetime.fromtimestamp(fix.time_s, UTC)
                first, second = (fix.latitude, fix.longitude)[:: -1 if is_swapped else 1]
                rows.append(f"{pid}0{bus},{time:%Y%m%d %H:%M:%S},{first},{second},{pid},9,same")
    (folder / "positions.csv").write_text("\n".join(rows))
    return folder, "--timezone", "America/Chicago"


def test_events_are_tides_stop_visits_with_a_sound_key(tmp_path):
    outcome = unbunch("events", *recorded(tmp_path, 2, 1))
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    keys = {(r["service_date"], r["trip_id_performed"], r["trip_stop_sequence"]) for r in rows}
    assert (outcome.status, len(rows), len(keys)) == (0, 33, 33)
    visit = next(row for row in rows if (row["vehicle_id"], row["stop_id"]) == ("100", "e2"))
    assert visit["actual_arrival_time"] == "2026-05-28T20:30:00-05:00"


def test_events_can_be_read_back_as_a_recording(tmp_path):
    first = unbunch("events", *recorded(tmp_path, 3)).out
    (path := tmp_path / "again" / "stop_visits.csv").parent.mkdir()
    path.write_text(first)
    again = unbunch("events", path, "--timezone", "America/Chicago").out

    def calls(text):
        return [(r["stop_id"], r["actual_arrival_time"]) for r in csv.DictReader(io.StringIO(text))]

    assert calls(again) == calls(first) != []


def test_events_say_why_there_are_none(tmp_path):
    outcome = unbunch("events", *recorded(tmp_path, 2, is_swapped=True))
    assert len(outcome.out.splitlines()) == 1
    assert "look swapped" in outcome.err


def test_calibrate_says_what_it_dropped_and_what_it_checked(tmp_path):
    source = recorded(tmp_path, 6)
    rows = (tmp_path / "positions.csv").read_text().splitlines()
    (tmp_path / "positions.csv").write_text("\n".join([*rows, rows[5]]))
    remarks = unbunch("calibrate", *source).err
    assert "Dropped 1: " in remarks
    assert "in agreement: headway, running time" in remarks


def test_calibrate_fits_the_hours_and_the_ridership_that_are_asked_for(tmp_path):
    source = recorded(tmp_path, 18)
    whole = SCENARIO_FORMAT.parse(unbunch("calibrate", *source).out, "")
    start = hours_and_minutes(whole.recorded.start_min + 90)
    outcome = unbunch("calibrate", *source, "--from", start, "--boardings-a-day", 3000)
    later = SCENARIO_FORMAT.parse(outcome.out, "")
    assert len(later.recorded.trips) == pytest.approx(len(whole.recorded.trips) / 2, abs=2)
    assert boardings_a_day(later) == pytest.approx(3000, rel=0.01)
    assert "the observed service" in outcome.err
    refused = unbunch("calibrate", *source, "--days", "2001-01-01")
    assert (refused.status, "no bus was recorded" in refused.err) == (2, True)


def test_calibrate_takes_the_direction_with_most_data_and_names_the_other(tmp_path):
    source = recorded(tmp_path, 4, 6)
    chosen = unbunch("calibrate", *source)
    assert SCENARIO_FORMAT.parse(chosen.out, "").stops[0].id == "w0"
    assert "Calibrated direction West" in chosen.err
    assert "--direction East" in chosen.err
    other = unbunch("calibrate", *source, "--direction", "East")
    assert SCENARIO_FORMAT.parse(other.out, "").stops[0].id == "e0"


@pytest.mark.parametrize(
    ("options", "complaint"), [((), "too little data"), (("--direction", "up"), "East")]
)
def test_calibrate_refuses_with_one_message(tmp_path, options, complaint):
    outcome = unbunch("calibrate", *recorded(tmp_path, 2), *options)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert complaint in outcome.err


@pytest.mark.parametrize("source", ["cta-66", "mbta-1/arrival_departure_2023-01-01.csv"])
def test_a_real_calibration_can_be_simulated(tmp_path, source):
    path = tmp_path / "route.toml"
    path.write_text(unbunch("calibrate", shared(f"data/{source}")).out, encoding="utf-8")
    options = "--policies", "none,p0", "--replications", 5, "--json"
    answer = json.loads(unbunch("compare", "--scenario", path, *options).out)
    policies = answer["policies"]
    assert policies["none"]["headway_cv"] == pytest.approx(
        answer["observed"]["headway_cv"], abs=0.2
    )
    assert policies["p0"]["headway_cv"] <= policies["none"]["headway_cv"]

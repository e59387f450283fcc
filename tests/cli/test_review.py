import csv
import json

import pytest

import unbunch as library
from tests.support.commands import unbunch
from tests.support.past import EVEN, MONDAY, visits, write_days, write_rows, write_street_days
from tests.support.shared import shared

ZONE = "--timezone", "America/Chicago"


def reviewed(*arguments):
    status, out, err = unbunch("review", *arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def test_json_has_every_stop_in_minutes(tmp_path):
    (line,) = reviewed(write_days(tmp_path, (0, 2, 12, 14, 24)), *ZONE)["lines"]
    assert [stop["stop"] for stop in line["stops"]] == list("ABCDE")
    keys = "headways", "mean_headway", "headway_cv", "bunched_share", "excess_wait"
    assert [line["stops"][2][key] for key in keys] == pytest.approx([4, 6, 2 / 3, 0.5, 4 / 3], 1e-3)


def test_an_empty_period_says_what_the_data_covers(tmp_path):
    write_days(tmp_path, EVEN)
    status, out, err = unbunch("review", tmp_path, *ZONE, "--days", "sat", "--json", "--audit")
    assert (status, json.loads(out)["lines"][0]["stops"][0]["excess_wait"]) == (0, None)
    assert "The data runs from Mon 2026-03-02 07:00" in err


def test_a_target_headway_is_the_reference_where_there_is_no_timetable(tmp_path):
    (line,) = reviewed(write_days(tmp_path, EVEN), "--target-headway", 8)["lines"]
    assert (line["references"], line["excess_wait"]) == (["target"], 1)


def test_the_report_is_one_file_and_keeps_names_as_text(tmp_path):
    name = "=<script>x"
    rows = [
        [name if cell == "B" else cell for cell in row] for row in visits(MONDAY, (0, 2, 30, 33))
    ]
    assert unbunch("review", write_rows(tmp_path / "d.csv", rows), "--out", tmp_path / "o")[0] == 0
    page = (tmp_path / "o" / "index.html").read_text("utf-8")
    assert "=&lt;script&gt;x" in page
    assert not any(mark in page for mark in ("<script", "src=", "href="))
    with (tmp_path / "o" / "stops.csv").open(encoding="utf-8-sig") as file:
        assert [row["stop"] for row in csv.DictReader(file)][1] == f"'{name}"


def test_the_audit_judges_the_orders_that_past_days_would_have_had(tmp_path):
    late = {"e50": {"late_min": 8}}
    write_street_days(tmp_path / "days", late, late)
    options = "--audit", 2, "--control-points", "e6", "--direction", 0, "--out", tmp_path / "o"
    audit = reviewed(tmp_path / "days", *options)["lines"][0]["audit"]
    assert (len(audit["days"]), audit["harmful_share"]) == (2, 0)
    assert audit["wait_saved"] > 0
    assert len((tmp_path / "o" / "orders.csv").read_text().splitlines()) == audit["orders"] + 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--before", "mon"), "go together"),
        (("--from", "7"), "HH:MM"),
        (("--audit", "0"), "--audit must be 1 or more"),
        (("--policy", "xuan"), "add --audit"),
        (("--direction", "up"), "no direction 'up'"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, cause):
    status, out, err = unbunch("review", write_days(tmp_path, EVEN), *options)
    assert (status, out, cause in err) == (2, "", True)


def test_frames_agree_with_the_command(tmp_path):
    write_days(tmp_path, (0, 2, 12, 14, 24), EVEN)
    options = {"timezone": "America/Chicago", "days": "mon"}
    calls, gaps = library.visits(tmp_path, **options), library.headways(tmp_path, **options)
    assert (len(calls), str(calls.departure.min())) == (25, "2026-03-02 07:00:00-06:00")
    assert gaps[gaps.stop == "C"].headway.tolist() == [2, 10, 2, 10]
    assert gaps[gaps.stop == "C"].time.tolist() == calls[calls.stop == "C"].departure.tolist()[1:]
    assert library.regularity(tmp_path, **options).excess_wait.tolist() == [1.3333] * 5
    assert library.headways(tmp_path, days="sun").empty
    with pytest.raises(TypeError, match="'day'"):
        library.visits(tmp_path, day="mon")


@pytest.mark.parametrize(
    ("source", "hours", "stop", "passages", "mean_s", "cv"),
    [
        ("mbta-1/arrival_departure_2018-10-01.csv", ("16:00", "19:00"), "79", 20, 497, 0.80),
        ("mbta-1/arrival_departure_2018-10-01.csv", ("16:00", "19:00"), "93", 23, 472, 0.83),
        ("capmetro-801", ("07:00", "09:00"), "5868", 9, 763, 0.38),
        ("cta-66", ("17:30", "20:30"), "18668", 16, 676, 0.63),
    ],
)
def test_real_recordings_match_their_published_facts(source, hours, stop, passages, mean_s, cv):
    lines = reviewed(shared(f"data/{source}"), "--from", hours[0], "--to", hours[1])["lines"]
    (found,) = (each for line in lines for each in line["stops"] if each["stop"] == stop)
    assert found["headways"] == passages - 1
    assert found["mean_headway"] * 60 == pytest.approx(mean_s, abs=5)
    assert found["headway_cv"] == pytest.approx(cv, abs=0.06)

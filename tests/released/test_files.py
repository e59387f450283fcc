"""Every file that a release has written opens in this one.

The files are never edited. A new version of a format gets a new file beside the old.
"""

import json
import math
import re
import sqlite3
import tomllib
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest

from tests.support.commands import unbunch
from unbunch.feeds.formats.column_mapping import _MEMORY_FORMAT
from unbunch.journal import database
from unbunch.journal.reader import Journal
from unbunch.journal.records import EVENT_KINDS, to_json
from unbunch.planning.plan_study import STUDY_FORMAT
from unbunch.realtime.route_file import ROUTE_FORMAT
from unbunch.route.reports import Fix
from unbunch.route.scenario import SCENARIO_FORMAT
from unbunch.route.timetable import Frequency, Trip
from unbunch.server.accounts import Users
from unbunch.training.drill import DRILL_FORMAT, load_drill
from unbunch.training.library import _DRILL_LIST_FORMAT
from unbunch.training.results import TRAINEE_FORMAT
from unbunch_gui.preferences import PREFERENCES_FORMAT

FILES = Path(__file__).parent / "files"
ROOT = Path(__file__).parents[2]
START_S = 1_780_000_000
FORMATS = {
    each.name: each
    for each in (
        *(SCENARIO_FORMAT, ROUTE_FORMAT, STUDY_FORMAT, DRILL_FORMAT),
        *(TRAINEE_FORMAT, PREFERENCES_FORMAT, _DRILL_LIST_FORMAT, _MEMORY_FORMAT),
    )
}


def values_in(node, place=()):
    """Each value with the keys that lead to it."""
    if not isinstance(node, dict | list):
        return {(place, node)}
    parts = node.items() if isinstance(node, dict) else enumerate(node)
    return {value for key, part in parts for value in values_in(part, (*place, key))}


def restored(name, path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript((FILES / name).read_text("utf-8"))
    return path


@pytest.fixture(params=["journal-1.sql", "journal-1.sql migrated", "journal-2.sql"])
def journal_path(tmp_path, request):
    path = restored(request.param.split()[0], tmp_path / "shift.sqlite")
    if "migrated" in request.param:
        with Journal(path) as journal:
            journal.database.migrate()
    return path


def test_a_list_of_users_opens(tmp_path):
    with Users(restored("users-1.sql", tmp_path / "users.sqlite")) as users:
        assert users.find("example driver")[:2] == ("41", "driver")


def test_every_format_has_a_file_of_its_present_version():
    sources = [*ROOT.glob("core/**/*.py"), *ROOT.glob("gui/**/*.py")]
    code = "".join(path.read_text("utf-8") for path in sources)
    assert set(re.findall(r'DocumentFormat\(\s*"(.+?)"', code)) == FORMATS.keys()
    wanted = {f"{name.replace(' ', '-')}-{each.version}.toml" for name, each in FORMATS.items()}
    assert {*wanted, f"journal-{database.VERSION}.sql"} <= {path.name for path in FILES.iterdir()}


@pytest.mark.parametrize("path", sorted(FILES.glob("*.toml")), ids=lambda path: path.name)
def test_a_document_opens_and_saves_with_nothing_lost(path):
    stored = tomllib.loads(path.read_text("utf-8"))
    del stored["format_version"]
    document_format = FORMATS[stored["format"]]
    saved = tomllib.loads(document_format.dump(document_format.load(path)))
    assert values_in(stored) - values_in(saved) == set()


def test_a_drill_can_be_played():
    assert load_drill(FILES / "drill-1.toml").morning.trips[:5].tolist() == [1, 2, 3, 4, 6]


def test_a_journals_records_open_with_nothing_lost(journal_path):
    with Journal(journal_path) as journal, journal.database.reading() as connection:
        tables = {
            "SELECT heading FROM shift": [journal.heading],
            "SELECT record FROM advice": journal.advice(),
            "SELECT record FROM decisions": journal.decisions(),
            "SELECT record FROM served": journal.served().values(),
            "SELECT record FROM deliveries": journal.deliveries(),
            "SELECT record FROM events": sorted(
                (event for kind in EVENT_KINDS for event in journal.events(kind)),
                key=lambda event: event.time_s,
            ),
        }
        for query, records in tables.items():
            stored = values_in([json.loads(text) for (text,) in connection.execute(query)])
            read = values_in([json.loads(to_json(record)) for record in records])
            assert stored
            assert stored - read == set()


def test_a_journals_street_opens_whole(journal_path):
    with Journal(journal_path) as journal:
        recording, departures, setups = journal.recording(), journal.departures(), journal.setups()
    (route,), day = recording.routes, date(2026, 5, 28)
    pattern = route.patterns["out"]
    assert [stop.name for stop in pattern.stops] == ["Quay", "Mill", "Hill"]
    assert pattern.shape.distances_m.tolist() == [stop.distance_m for stop in pattern.stops]
    times_s = (55500, 55680, 55860), (55500, 55700, 55860)
    trip = Trip("t1", "out", "daily", *times_s, "b1", (Frequency(55500, 57000, 480),))
    assert route.timetable.trips == {"t1": trip}
    assert route.timetable.service_dates == {"daily": {day}}
    place = 41.88, -87.61, "7", "t1", "out", "0", 1656
    details = "Bus 41", day, 90, 4.6, 9, False, START_S + 365
    assert recording.reports[4:] == [Fix(START_S + 360, "41", *place, *details)]
    assert departures == [("7", "0", "mill", "Mill", "run-1", "41", START_S + 250)]
    assert setups["7", "0"].plan.max_hold_min == math.inf


def test_a_journal_replays_and_exports(journal_path, tmp_path):
    assert unbunch("advise", journal_path).status == 0
    assert ",mill," in unbunch("events", journal_path).out
    assert unbunch("shifts", journal_path, "--out", tmp_path).status == 0
    assert "crowded" in (tmp_path / "decisions.csv").read_text("utf-8")

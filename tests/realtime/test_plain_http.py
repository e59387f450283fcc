"""The warning for a key in the clear. Loopback servers are passed off as distant ones."""

import pytest

from tests.support.commands import unbunch
from tests.support.live import KEY, Answer
from unbunch.realtime.http_client import plain_http_warnings


def warned_of(sentences):
    return [each.split()[1] for each in sentences if "over plain http" in each]


def keyed(agency, server):
    server.usual = lambda _: Answer(agency.gtfs.read_bytes())
    urls = {"source": agency.feed.url, "gtfs": server.url, "webhook": agency.hook.url}
    return {name: f"{url}/?api_key={KEY}" for name, url in urls.items()}


@pytest.mark.parametrize(
    ("address", "count"),
    [
        (f"http://feeds.example.org/?key={KEY}", 1),
        (f" HTTP://me:{KEY}@feeds.example.org:8080/", 1),
        ("http://localhost.example.org/", 1),
        ("https://feeds.example.org/", 0),
        ("http://LocalHost:8000/", 0),
        ("http://127.0.0.2:8000/", 0),
        ("http://[::1]:8000/", 0),
        ("http://", 0),
        ("http://host:port", 0),
        ("http://xn--", 0),
    ],
)
def test_only_plain_http_to_another_computer_counts(address, count):
    warnings = plain_http_warnings(address, "feed")
    assert len(warnings) == count
    assert KEY not in "".join(warnings)


def test_a_shift_warns_of_each_key_and_keeps_the_note(distant, server):
    desk = distant.open(**keyed(distant, server))
    assert warned_of(desk.session.snapshot().alerts) == ["feed's", "timetable's", "webhook's"]
    later = distant.play(desk, 6)
    assert len(warned_of(later.quality.notes)) == 3
    assert not warned_of(later.alerts)


def test_a_key_in_a_header_counts_too(distant, monkeypatch):
    monkeypatch.setenv("UNBUNCH_FEED_KEY", KEY)
    assert warned_of(distant.open(key_header="x-key").session.snapshot().alerts) == ["feed's"]


def test_no_key_draws_no_warning(distant):
    assert not warned_of(distant.open().session.snapshot().alerts)


def test_a_key_that_stays_on_this_computer_draws_no_warning(agency, server):
    assert not warned_of(agency.open(**keyed(agency, server)).session.snapshot().alerts)


@pytest.mark.parametrize("command", ["events", "advise", "review"])
def test_commands_warn_on_standard_error(distant, server, tmp_path, command):
    fixes = [f for n in range(60) for f in distant.programme.fixes_at(distant.time_s + 30 * n)]
    rows = [f"{f.time_s:.0f},{f.vehicle},{f.latitude},{f.longitude},{f.trip_id}" for f in fixes]
    path = tmp_path / "positions.csv"
    path.write_text("\n".join(["timestamp,vehicle_id,latitude,longitude,trip_id", *rows]))
    outcome = unbunch(command, path, "--gtfs", keyed(distant, server)["gtfs"])
    assert outcome.status == 0
    assert outcome.err.count("The timetable's key goes to 127.0.0.1 over plain http") == 1
    assert KEY not in outcome.err + outcome.out

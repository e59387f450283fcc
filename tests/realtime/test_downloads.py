"""Timetables on the web."""

import hashlib
import io
import os
import threading
import zipfile

import pytest

from tests.support.live import KEY, Answer, Server, running
from unbunch.engine.probe import save_route
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.files import user_folder, write_file
from unbunch.progress import no_progress
from unbunch.realtime import keys
from unbunch.realtime.downloads import local_gtfs
from unbunch.realtime.file_transfer import Patience
from unbunch.realtime.keys import Endpoint, timetable_at
from unbunch.realtime.route_file import RouteFile, rememberable, settings_for

ID, OTHER_ID, HEX_KEY = "0123456789abcdef" * 2, "fedcba9876543210" * 2, "5ec2e7" * 6


@pytest.fixture
def portal(server, agency):
    """Serves the agency's timetable at any address with `ID` in it."""
    zipped = Answer(agency.gtfs.read_bytes())
    server.usual = lambda request: zipped if ID in str(request[:2]) else Answer(status=404)
    return server


def heard_by(server):
    return "".join(f"{each.path} {each.query} {each.headers}" for each in server.requests)


def keep_as_first_release_did(template, content):
    name = hashlib.sha256(template.encode()).hexdigest()[:16]
    write_file(user_folder("cache") / "downloads" / f"{name}.zip", content)


@pytest.mark.parametrize("tail", [f"/items/{ID}/data", f"/download?resource_id={ID}"])
def test_a_public_id_is_saved_and_the_feeds_key_stays_with_the_feed(
    agency, portal, tmp_path, monkeypatch, tail
):
    path = tmp_path / "ours.toml"
    save_route(RouteFile(f"{agency.feed.url}/?key={KEY}", gtfs=portal.url + tail), path)
    keys._keys_of_this_run.clear()
    monkeypatch.setenv("UNBUNCH_FEED_KEY", KEY)
    saved = settings_for(SourceSpec(str(path)))
    assert agency.open(source=saved.source, gtfs=saved.gtfs).session.snapshot().lines
    assert KEY in heard_by(agency.feed)
    assert KEY not in heard_by(portal)
    assert rememberable(SourceSpec("day.csv", portal.url + tail)).gtfs == portal.url + tail


def test_a_real_key_in_a_timetables_address_is_still_hidden():
    assert timetable_at(f"https://h.example/{ID}?token={ID}").url.endswith(f"{ID}?token={{key}}")
    keys.endpoint_at(f"https://h.example/{HEX_KEY}/buses")
    assert timetable_at(f"https://h.example/{HEX_KEY}/gtfs").url == "https://h.example/{key}/gtfs"


@pytest.mark.parametrize("feed_tail", ["/?key={key}", "/bustime/api/v3"])
@pytest.mark.parametrize("tail", ["/{key}/data", "/gtfs?api_key={key}"])
def test_the_feeds_variable_is_not_sent_to_another_host(
    agency, portal, monkeypatch, feed_tail, tail
):
    monkeypatch.setenv("UNBUNCH_FEED_KEY", HEX_KEY)
    feed = Endpoint(agency.feed.url + feed_tail)
    with pytest.raises(InputError, match="UNBUNCH_GTFS_KEY"):
        local_gtfs(portal.url + tail, feed, no_progress)
    assert not portal.requests
    monkeypatch.setenv("UNBUNCH_GTFS_KEY", ID)
    assert local_gtfs(portal.url + tail, feed, no_progress).path.exists()


@pytest.mark.parametrize("has_feed", [True, False])
def test_the_feeds_variable_serves_its_own_server_or_the_only_address(
    portal, monkeypatch, has_feed
):
    monkeypatch.setenv("UNBUNCH_FEED_KEY", ID)
    feed = Endpoint(portal.url + "/buses?key={key}") if has_feed else None
    assert local_gtfs(portal.url + "/{key}/gtfs.zip", feed, no_progress).path.exists()


def test_an_id_that_was_stored_as_a_key_comes_from_the_keyring(agency, portal, keyring):
    template = portal.url + "/items/{key}/data"
    keyring[template.removeprefix("http://")] = ID
    assert not agency.open(gtfs=template).session.snapshot().alerts


@pytest.mark.parametrize("feed_tail", ["/?key={key}", "/"])
def test_where_such_an_id_is_lost_the_old_copy_opens(agency, portal, monkeypatch, feed_tail):
    template = portal.url + "/items/{key}/data"
    keep_as_first_release_did(template, agency.gtfs.read_bytes())
    monkeypatch.setenv("UNBUNCH_FEED_KEY", HEX_KEY)
    snapshot = agency.open(source=agency.feed.url + feed_tail, gtfs=template).session.snapshot()
    assert "whole address again" in snapshot.alerts[0]
    assert snapshot.alerts[0] in snapshot.quality.notes
    assert not portal.requests


@pytest.mark.parametrize("tail", ["/items/{}/data", "/gtfs?token={}"])
def test_two_addresses_never_share_a_copy(portal, tail):
    local_gtfs(portal.url + tail.format(ID), None, no_progress)
    portal.script.append(Answer(status=503))
    with pytest.raises(InputError, match="503"):
        local_gtfs(portal.url + tail.format(OTHER_ID), None, no_progress)


def redirect_to(url):
    return Answer(status=302, headers={"Location": url})


def test_a_redirect_to_another_host_is_followed_without_the_key(portal, monkeypatch):
    monkeypatch.setenv("UNBUNCH_FEED_KEY", KEY)
    there = f"{portal.url}/{ID}?a={{key}}&api_key={KEY}&Signature=a%2Fb"
    with running(Server(lambda request: redirect_to(there))) as agency:
        url = agency.url.replace("//", f"//me:{KEY}@") + f"/gtfs?api_key={KEY}"
        assert not local_gtfs(url, None, no_progress).notes
    assert portal.requests[0].query == {"a": "{key}", "Signature": "a/b"}
    assert "Authorization" not in portal.requests[0].headers


def test_a_redirect_that_the_key_is_part_of_is_refused(portal):
    with (
        running(Server(lambda request: redirect_to(f"{portal.url}/{KEY}/{ID}"))) as agency,
        pytest.raises(InputError, match="redirects to"),
    ):
        local_gtfs(f"{agency.url}/gtfs?api_key={KEY}", None, no_progress)
    assert not portal.requests


def test_hosts_that_redirect_to_each_other_are_given_up(server):
    with running(Server(lambda request: redirect_to(server.url))) as other:
        server.usual = lambda request: redirect_to(other.url)
        with pytest.raises(InputError, match="in a circle"):
            local_gtfs(server.url, None, no_progress)


def zip_of_a_notice(_):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("readme.txt", "We have moved.")
    return Answer(content.getvalue())


def flipped(good):
    at = good.index(b"stop_times.txt") + 30
    return Answer(good[:at] + bytes([good[at] ^ 0xFF]) + good[at + 1 :])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda good: Answer(good[: len(good) // 2]), "no whole zip"),
        (lambda good: Answer(b"<html>"), "no whole zip"),
        (flipped, "damaged"),
        (zip_of_a_notice, "not a GTFS timetable"),
        (lambda good: Answer(status=404), "404"),
        (lambda good: lambda handler: threading.Event().wait(2), "nothing came"),
    ],
)
def test_a_bad_answer_leaves_the_good_copy_in_use_with_its_date(
    agency, portal, monkeypatch, spoil, cause
):
    url, good = f"{portal.url}/{ID}", agency.gtfs.read_bytes()
    path = local_gtfs(url, None, no_progress).path
    os.utime(path, (0, 1_778_846_400))
    if cause == "nothing came":
        monkeypatch.setattr("unbunch.realtime.downloads._WITH_A_COPY", Patience(60, 0.1, 1))
    portal.script.append(spoil(good))
    (alert,) = agency.open(gtfs=url).session.snapshot().alerts
    assert cause in alert
    assert "May 2026 is in use" in alert
    assert path.read_bytes() == good
    assert {each.suffix for each in path.parent.iterdir()} == {".zip", ".json"}


def test_a_copy_is_fetched_again_only_if_it_has_changed_or_is_damaged(agency, server):
    good = agency.gtfs.read_bytes()
    server.usual = lambda request: (
        Answer(status=304)
        if "If-None-Match" in request.headers
        else Answer(good, headers={"ETag": '"1"'})
    )
    path = local_gtfs(server.url, None, no_progress).path
    assert local_gtfs(server.url, None, no_progress) == (path, ())
    assert "If-None-Match" in server.requests[-1].headers
    path.write_bytes(good[:100])
    assert local_gtfs(server.url, None, no_progress).path.read_bytes() == good

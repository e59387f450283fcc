import csv
import os
import re
import threading
from contextlib import closing
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from standardwebhooks import Webhook

from tests.support.corridor import write_recording
from tests.support.feeds import WEST, T, north, table, write, write_gtfs
from tests.support.live import KEY, SECRET, Answer, everything_written
from tests.support.scripted import setups_of
from unbunch.engine.open import open_session
from unbunch.engine.probe import ProbeResult, save_route
from unbunch.errors import InputError
from unbunch.feeds.recording import RouteChoice
from unbunch.realtime import keys
from unbunch.realtime.keys import unlock
from unbunch.realtime.route_file import settings_for, unused_route_path
from unbunch.realtime.signing import signer_for
from unbunch_gui.setup.open_route import OpenRouteDialog
from unbunch_gui.setup.routes_page import RoutesPage


@pytest.fixture
def dialog(context, open_dialog):
    return open_dialog(OpenRouteDialog, context)


@pytest.fixture
def enter(qtbot, dialog):
    """Press Enter, and wait for whatever that starts."""

    def enter():
        qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
        qtbot.waitUntil(lambda: bool(dialog.heard) or not dialog.runner.is_busy, timeout=30_000)

    return enter


def type_feed(dialog, agency, tail=""):
    dialog.source_page.source.setText(agency.feed.url + tail)
    dialog.source_page.gtfs.setText(str(agency.gtfs))


def test_from_a_pasted_address_to_a_route_that_opens(qtbot, dialog, enter, agency, keyring):
    type_feed(dialog, agency, f"/?apikey={KEY}")
    enter()
    assert not dialog.isModal()
    assert KEY not in dialog.source_page.source.text()
    assert "is a GTFS-Realtime feed" in dialog.banner.text()
    assert "9 Ashland" in dialog.routes_page.list.item(0).text()
    enter()
    page = dialog.lines_page
    assert re.search(r"\d buses", page.caption.text())
    proposed = page.stops.ticked_ids()
    qtbot.waitUntil(lambda: bool(page.map.points))
    qtbot.mouseClick(page.map, Qt.MouseButton.LeftButton, pos=page.map.points[6].toPoint())
    enter()
    dialog.finish_page.webhook.setText(agency.hook.url)
    assert not list(Path(os.environ["UNBUNCH_HOME"]).glob("data/*"))
    enter()

    (spec,) = dialog.heard
    assert settings_for(spec).webhook == agency.hook.url
    assert list(keyring.values()) == [KEY]
    with closing(open_session(spec)) as session:
        (setup,) = setups_of(session).values()
    assert len(proposed) > 1
    assert set(setup.plan.control_points) == set(proposed) ^ {"s6"}
    assert KEY.encode() not in everything_written(Path(os.environ["UNBUNCH_HOME"]))


def test_a_key_for_a_header_with_no_keyring_is_warned_of(dialog, enter, agency):
    type_feed(dialog, agency)
    fields = dialog.source_page.keys
    fields.key.setText(KEY)
    enter()
    assert "name its parameter or its header" in dialog.banner.text()
    fields.place.setCurrentIndex(1)
    fields.name.setText("x-api-key")
    for _ in range(4):
        enter()
    assert agency.feed.requests[0].headers["x-api-key"] == KEY
    assert "UNBUNCH_FEED_KEY" in dialog.banner.text()
    assert not dialog.heard
    enter()
    assert dialog.heard


def test_a_failed_test_keeps_what_was_typed(dialog, enter, agency):
    enter()
    assert "Give a feed's address" in dialog.banner.text()
    agency.feed.script.append(Answer(status=401))
    type_feed(dialog, agency)
    enter()
    assert "check the key" in dialog.banner.text()
    enter()
    assert dialog.pages.currentWidget() is dialog.routes_page
    dialog.back_button.click()
    assert dialog.source_page.source.text() == agency.feed.url


def test_a_slow_feed_can_be_cancelled(qtbot, dialog, enter, agency):
    release = threading.Event()
    agency.feed.script.append(lambda handler: release.wait(30))
    type_feed(dialog, agency)
    dialog.next_button.click()
    qtbot.waitUntil(lambda: bool(agency.feed.requests), timeout=30_000)
    assert dialog.progress.isVisible()
    dialog.progress.cancel_button.click()
    enter()
    release.set()
    assert dialog.pages.currentWidget() is dialog.routes_page


def test_an_unknown_csv_asks_which_column_is_which(dialog, enter, agency, tmp_path):
    with (tmp_path / "log.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["Zeit", "Wagen", "Nord", "Ost"])
        for step in range(40):
            fixes = agency.programme.fixes_at(agency.time_s + step * 30)
            rows.writerows((int(f.time_s), f.vehicle, f.latitude, f.longitude) for f in fixes)
    dialog.source_page.source.setText(str(tmp_path / "log.csv"))
    dialog.source_page.gtfs.setText(str(agency.gtfs))
    enter()
    assert dialog.pages.currentWidget() is dialog.columns_page
    enter()
    assert "not enough" in dialog.banner.text()
    answers = {"time": "Zeit", "vehicle": "Wagen", "latitude": "Nord", "longitude": "Ost"}
    for field, heading in answers.items():
        dialog.columns_page.boxes[field].setCurrentText(heading)
    for _ in range(4):
        enter()
    assert settings_for(dialog.heard[0]).columns.items() >= answers.items()
    assert open_session(dialog.heard[0]).recording.reports


def test_a_file_with_no_header_shows_its_first_rows(dialog, enter, tmp_path):
    rows = [f"{1780000000 + 60 * n},B7,{41.88 + n / 500:.3f},-87.63" for n in range(9)]
    (tmp_path / "log.csv").write_text("\n".join(rows))
    dialog.source_page.source.setText(str(tmp_path / "log.csv"))
    enter()
    answers = {"time": "1: 1780000000", "vehicle": "2: B7"}
    for field, text in (answers | {"latitude": "3: 41.880", "longitude": "4: -87.63"}).items():
        dialog.columns_page.boxes[field].setCurrentText(text)
    for _ in range(4):
        enter()
    assert len(open_session(dialog.heard[0]).recording.reports) == len(rows)


def test_a_column_that_seems_to_name_routes_is_asked_about(dialog, enter, tmp_path):
    rows = [(f"B{r}", T + 60 * n, north(250 * n), WEST, r) for r in (4, 9) for n in range(9)]
    write_gtfs(tmp_path)
    write(tmp_path / "log.csv", table("vehicle,time,lat,lon,Svc", *rows))
    dialog.source_page.source.setText(str(tmp_path / "log.csv"))
    enter()
    dialog.routes_page.route_ids = lambda: ("r9",)
    enter()
    assert dialog.columns_page.boxes["route"].currentText() == "Svc"
    for _ in range(4):
        enter()
    assert {fix.vehicle for fix in open_session(dialog.heard[0]).recording.reports} == {"B9"}


def test_a_saved_route_can_be_changed_in_place(qtbot, agency, request):
    path = unused_route_path("ours")
    save_route(agency.settings, path)
    dialog, enter = map(request.getfixturevalue, ("dialog", "enter"))
    dialog.source_page.change_requested.emit(dialog.source_page.saved.item(0).data(Qt.UserRole))
    qtbot.waitUntil(lambda: dialog.source_page.source.text() == agency.feed.url)
    qtbot.waitUntil(dialog.next_button.isEnabled)
    for _ in range(3):
        enter()
    dialog.finish_page.interval.setValue(15)
    enter()
    assert dialog.heard[0].location == str(path)
    saved = settings_for(dialog.heard[0])
    assert (saved.poll_interval_s, saved.webhook) == (15, agency.hook.url)


def test_an_existing_file_is_not_replaced_unasked(dialog, enter, agency):
    type_feed(dialog, agency)
    for _ in range(3):
        enter()
    dialog.finish_page.path.setText(str(agency.gtfs))
    enter()
    assert "exists" in dialog.banner.text()
    assert agency.gtfs.read_bytes().startswith(b"PK")


def test_routes_are_searched_and_ticks_outlast_the_search(qtbot, show):
    page = show(RoutesPage())
    names = ["9 Ashland", "X9 Ashland Express", "66 Chicago"]
    page.show_routes(ProbeResult("", [RouteChoice(name.split()[0], name) for name in names]), ())
    assert page.route_ids() == ()
    qtbot.keyClicks(page.search, "chic")
    assert page.route_ids() == ("66",)
    page.search.setText("ASH")
    qtbot.keyClick(page.search, Qt.Key.Key_A, Qt.KeyboardModifier.AltModifier)
    qtbot.waitUntil(lambda: page.route_ids() == ("9", "X9"))
    page.search.clear()
    page.list.setCurrentRow(0)
    qtbot.keyClick(page.list, Qt.Key.Key_Space)
    assert page.route_ids() == ("X9",)


def test_a_key_does_not_follow_the_address_to_another_host(dialog):
    page = dialog.source_page
    page.source.setText(f"https://a.example/v?key={KEY}")
    page.keys.endpoint()
    page.source.setText("https://a.example/v2?key={key}")
    assert unlock(page.keys.endpoint()).url.endswith(KEY)
    page.source.setText("https://b.example/v?key={key}")
    with pytest.raises(InputError, match="needs a key"):
        unlock(page.keys.endpoint())


def test_routes_that_share_a_street_are_offered_as_one_corridor(qtbot, dialog, enter, tmp_path):
    dialog.source_page.source.setText(str(write_recording(tmp_path)))
    enter()
    for item in dialog.routes_page.list.entries():
        dialog.routes_page.list.toggle(item)
    enter()
    page = dialog.lines_page
    assert (page.corridor.isVisible(), page.line.count()) == (True, 4)
    page.corridor.click()
    qtbot.waitUntil(lambda: not dialog.runner.is_busy, timeout=30_000)
    assert (page.corridor.isChecked(), page.line.count()) == (True, 2)
    enter()
    enter()
    with closing(open_session(dialog.heard[0])) as session:
        assert {key.route_id for key in setups_of(session)} == {"A+B"}


def test_a_signing_secret_goes_to_the_keyring_beside_the_webhooks_key(
    dialog, enter, agency, keyring
):
    type_feed(dialog, agency)
    for _ in range(3):
        enter()
    page = dialog.finish_page
    page.webhook.setText(f"{agency.hook.url}/?token={KEY}")
    page.signing.is_on.click()
    enter()
    assert "needs a signing secret" in dialog.banner.text()
    page.signing.secret.setText(SECRET[:20])
    enter()
    assert "copied whole" in dialog.banner.text()
    page.signing.secret.setText(SECRET)
    enter()
    assert sorted(keyring.values()) == [KEY, SECRET]
    assert SECRET.encode() not in everything_written(Path(os.environ["UNBUNCH_HOME"]))
    keys._keys_of_this_run.clear()
    headers = signer_for(settings_for(dialog.heard[0])).headers("id", b"[1]")
    assert Webhook(SECRET).verify(b"[1]", headers) == [1]


def test_a_key_for_plain_http_is_warned_of_before_it_is_sent(dialog, enter, distant):
    type_feed(dialog, distant)
    fields = dialog.source_page.keys
    assert not fields.warning.isVisible()
    type_feed(dialog, distant, f"/?apikey={KEY}")
    assert fields.warning.isVisible()
    assert "The feed's key goes to 127.0.0.1 over plain http" in fields.warning.text()
    assert not distant.feed.requests
    enter()
    assert "over plain http" in dialog.banner.text()
    dialog.finish_page.webhook.setText(f"{distant.hook.url}/?token={KEY}")
    assert "The webhook's key" in dialog.finish_page.keys.warning.text()

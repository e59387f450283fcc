"""Real windows on a real server, over loopback."""

import ssl
import subprocess
import sys
import threading
from dataclasses import replace

import httpx
import pytest
import trustme
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QCheckBox,
    QLineEdit,
    QMenu,
    QMessageBox,
    QPushButton,
)

from tests.support.console import Dispatcher, network_session, wait_until
from tests.support.live import agency, everything_written, keyring  # noqa: F401
from tests.support.scripted import bunch
from tests.support.server import room  # noqa: F401
from unbunch.engine import commands
from unbunch.engine.snapshot import Room
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.files import user_folder
from unbunch.progress import no_progress
from unbunch.realtime import keys
from unbunch.server.accounts import Role
from unbunch.server.remote_session import RemoteSession
from unbunch_gui.dispatch.cards.hold_editor import OrderKind
from unbunch_gui.dispatch.desks.desk_dialogs import NoteDialog, SuccessorDialog, TakeRoutesDialog
from unbunch_gui.dispatch.desks.join_dialog import JoinDialog
from unbunch_gui.dispatch.desks.share_dialog import ShareDialog
from unbunch_gui.dispatch.desks.standing_dialog import StandingDialog
from unbunch_gui.dispatch.open_request import Request, open_request
from unbunch_gui.dispatch.panels.side_panel import PAGES, SidePanel
from unbunch_gui.widgets.table import Table
from unbunch_gui.window import MainWindow

# ruff: noqa: F811


@pytest.fixture(autouse=True)
def _no_token(monkeypatch):
    monkeypatch.setattr(keys, "_keys_of_this_run", {})
    monkeypatch.delenv(keys.TOKEN_VARIABLE, raising=False)


@pytest.fixture
def window(context, show):
    return show(MainWindow(context))


@pytest.fixture
def join(room, window, monkeypatch):
    def join(name):
        monkeypatch.setenv(keys.TOKEN_VARIABLE, room.tokens[name])
        window.dispatch.open(Request(server=room.url))
        return seated(window)

    return join


def seated(window):
    wait_until(lambda: window.context.dispatch)
    window.activateWindow()
    user = Dispatcher(window.dispatch.dispatch_screen)
    user.settle()
    return user


def dialog(window, kind):
    wait_until(lambda: any(each.isVisible() for each in window.findChildren(kind)))
    return next(each for each in window.findChildren(kind) if each.isVisible())


def card_of(user, hold):
    wait_until(lambda: any(card.hold.id == hold.id for card in user.queue.cards))
    return next(card for card in user.queue.cards if card.hold.id == hold.id)


def log_of(room):
    return [(each.action, each.author) for each in room.publish().decisions]


def test_a_token_is_asked_for_once_and_only_the_keyring_has_it(room, window, context, keyring):
    window.dispatch.open(Request(server=room.url))
    asking = dialog(window, JoinDialog)
    asking.token.setText("unb_wrong")
    asking.join_button.click()
    wait_until(lambda: "does not accept" in asking.banner.text())
    assert not keyring
    asking.token.setText(room.tokens["early"])
    asking.join_button.click()
    assert seated(window).screen.status.desk.text() == "early: all routes"
    assert list(keyring.values()) == [room.tokens["early"]]
    assert context.preferences.now.bookmark.server == room.url
    context.preferences.close()
    written = everything_written(user_folder("data"))
    assert room.url.encode() in written
    assert room.tokens["early"].encode() not in written


def test_the_keyring_comes_first_and_the_environment_if_that_is_refused(room, keyring, monkeypatch):
    def user():
        keys._keys_of_this_run.clear()
        session = open_request(Request(server=room.url), no_progress).session
        session.close()
        return session.snapshot().room.user

    open_request(Request(server=room.url, token=room.tokens["early"]), no_progress).session.close()
    monkeypatch.setenv(keys.TOKEN_VARIABLE, room.tokens["late"])
    assert user() == "early"
    room.sharing.users.remove("early")
    assert user() == "late"


def test_a_screenshot_with_no_token_says_where_to_put_one(room):
    with pytest.raises(InputError, match=r"needs a token.*UNBUNCH_TOKEN"):
        open_request(Request(server=room.url, is_on_duty=False), no_progress)


def test_a_decision_is_named_and_followed_to_the_driver(room, join):
    hold = room.advice().hold
    room.add(hold.vehicle, Role.DRIVER)
    user = join("early")
    card = card_of(user, hold)
    user.click(card.accept_button)
    assert (card.author.text(), card.driver.text()) == ("by early", "driver: not reached")
    for state in "seen", "acknowledged", "refused":
        room.post(hold.vehicle, "/api/v1/cab/receipts", {"number": 1, "state": state})
        wait_until(lambda: card.driver.text() == f"driver: {state}")  # noqa: B023
        assert user.screen.advice.radio_caption.text() == f"RADIO · driver: {state}"
        assert f"by early · driver: {state}" in user.log[0]


@pytest.mark.parametrize("is_by_hand", [False, True])
def test_an_order_never_replaces_a_decision_that_came_after_it_was_begun(room, join, is_by_hand):
    hold = room.advice().hold
    user = join("early")
    editor = user.screen.advice.editor

    def begin():
        if is_by_hand:
            editor.edit_bus(*user.model.find_bus(hold.run_id), OrderKind.HOLD)
            editor.stop.setCurrentIndex(editor.stop.findData(hold.stop_id))
        else:
            editor.edit_hold(hold)

    begin()
    room.decide("late", "accept", hold)
    wait_until(lambda: user.decisions)
    for _ in range(2):
        user.click(editor.issue_button)
        assert "late accepted it" in editor.complaint.text()
    begin()
    user.click(editor.issue_button)
    assert log_of(room) == [("accept", "late"), ("override", "early")]


def test_keys_meant_for_advice_that_another_desk_took_do_nothing(room, join, context, monkeypatch):
    monkeypatch.setattr("unbunch_gui.dispatch.cards.advice_queue._REACTION_S", 60)
    room.advice()
    user = join("early")
    hold = user.queue.cursor_card.hold
    room.decide("late", "accept", hold)
    wait_until(lambda: user.decisions)
    user.press("A")
    assert context.said[-1].startswith("late has just decided")
    user.press("U")
    assert "select its card first" in context.said[-1]
    assert log_of(room) == [("accept", "late")]


def test_an_undo_names_the_decision_on_the_card(room, join, context):
    hold = room.advice().hold
    room.decide("late", "accept", hold)
    user = join("early")
    card = card_of(user, hold)
    room.decide("late", "override", hold, hold_seconds=200)
    card.undo_button.click()  # The screen has yet to hear of the override.
    user.settle()
    assert "late gave an order of their own" in context.said[-1]
    wait_until(lambda: len(user.decisions) == 2)
    user.click(card.undo_button)
    assert log_of(room)[2:] == [("undo", "early")]


def test_a_viewer_sees_advice_and_cannot_decide(room, join, context):
    hold = room.advice().hold
    user = join("viewer")
    assert not card_of(user, hold).accept_button.isEnabled()
    user.press("A", "O")
    assert "viewer" in context.said[-1]
    assert user.screen.advice.editor.isHidden()


def editable(user):
    """For each panel of settings, whether it offers anything to change."""
    side, found = user.screen.findChild(SidePanel), []
    for name in "Control", "Demand", "Target":
        side.show_page(name)
        page = side.page(PAGES[name])
        for table in page.findChildren(Table):
            table.selectRow(0)
        kinds = QAbstractSpinBox, QCheckBox, QLineEdit, QPushButton
        found.append(any(each.isEnabled() for kind in kinds for each in page.findChildren(kind)))
    stops = side.page(PAGES["Control"]).stops
    return [*found, bool(stops.item(0).flags() & Qt.ItemFlag.ItemIsUserCheckable)]


def test_a_viewer_cannot_edit_settings(room, join):
    room.play(5)
    assert not any(editable(join("viewer")))


def test_settings_can_be_edited_only_while_in_touch(room, join):
    room.play(5)
    user = join("early")
    room.stop()
    wait_until(lambda: user.model.why_read_only)
    assert not any(editable(user))
    room.start()
    wait_until(lambda: not user.model.why_read_only)
    assert all(editable(user))


def test_a_lost_server_shows_and_nothing_waits_to_be_sent(room, join):
    hold = room.advice().hold
    user = join("early")
    card = card_of(user, hold)
    user.click(card.accept_button)
    room.stop()
    wait_until(lambda: user.screen.status.kind.text() == "OUT OF TOUCH")
    assert not card.undo_button.isEnabled()
    assert not user.screen.advice.radio_text.isVisible()
    user.press("U")
    room.start()
    wait_until(lambda: not user.model.why_read_only)
    user.settle()
    assert log_of(room) == [("accept", "early")]


def test_a_command_that_hangs_hides_no_loss_and_lets_no_other_queue(room, join, monkeypatch):
    monkeypatch.setattr("unbunch_gui.dispatch.desks.joined_worker._LONGEST_QUEUED_S", 0.2)
    user, release, refusals = join("early"), threading.Event(), []
    monkeypatch.setattr(user.screen.worker.remote, "execute", lambda _: release.wait(30))
    for _ in range(2):
        user.model.send(commands.SetAutomatic(None), refusals.append)
    room.stop()
    wait_until(lambda: user.model.why_read_only)
    room.start()
    release.set()
    wait_until(lambda: refusals)
    assert refusals == ["That was not sent: the server had yet to answer the command before."]


def test_the_only_desk_has_every_route_without_taking_any(room, join):
    user = join("early")
    assert user.screen.desk_banners.isHidden()
    wait_until(lambda: room.publish() and user.model.snapshot.room.present == ("early",))
    assert user.screen.status.desk.text() == "early: all routes"
    assert user.screen.desk_banners.isHidden()


def test_a_console_that_works_alone_lists_what_stands(window, agency):
    window.dispatch.open_source(SourceSpec(agency.feed.url, str(agency.gtfs)))
    seated(window).press("Ctrl+G")
    assert dialog(window, StandingDialog)


def test_routes_are_taken_and_handed_over_with_both_names(room, join, window):
    user, late = join("early"), room.join("late")
    banners = user.screen.desk_banners
    wait_until(lambda: room.publish() and "has taken" in banners.unattended.text())
    assert user.screen.status.desk.text() == "early: no routes taken · also here: late"
    banners.take_button.click()
    taking = dialog(window, TakeRoutesDialog)
    taking.routes.toggle(taking.routes.item(0))
    taking.send_button.click()
    wait_until(lambda: room.publish() and banners.isHidden())

    window.dispatch.desk_menu.hand_over()
    leaving = dialog(window, SuccessorDialog)
    leaving.successor.setCurrentIndex(leaving.successor.findData("late"))
    leaving.send_button.click()
    wait_until(lambda: user.log and "Handed over: early to late" in user.log[0])
    assert not banners.hand_over.text()

    late.execute(commands.HandOverRoutes("early", "<b>Mind</b> the bridge"))
    wait_until(banners.hand_over.isVisible)
    assert banners.hand_over.text().startswith("From late to early at ")
    assert banners.hand_over.text().endswith("<b>Mind</b> the bridge")
    user.click(banners.read_button)
    assert not banners.hand_over.isVisible()


def test_a_joined_desk_ends_the_shift_and_saves_its_report(room, join, window, tmp_path):
    join("early")
    window.dispatch.desk_menu.end_shift()
    leaving = dialog(window, SuccessorDialog)
    leaving.successor.setCurrentIndex(leaving.successor.findData("late"))
    leaving.send_button.click()
    summary = dialog(window, StandingDialog)
    assert "early has handed over to late" in summary.lead.text()
    summary.save_report(str(path := tmp_path / "report.html"))
    wait_until(summary.banner.text)
    assert "<html" in path.read_text("utf-8")


def test_notes_show_where_their_bus_or_route_is(room, join, window):
    hold = room.advice().hold
    user = join("early")
    user.model.select(hold.run_id)
    for write, text in (("note_bus", "Ramp is broken"), ("note_route", "Parade at noon")):
        getattr(window.dispatch.desk_menu, write)()
        writing = dialog(window, NoteDialog)
        writing.text.setText(text)
        writing.send_button.click()
        user.settle()
    for label in card_of(user, hold).note, user.screen.buses.note:
        assert label.isVisible()
        assert label.text() == "Note: Ramp is broken (early)"
    assert user.screen.desk_banners.note.text() == "Parade at noon (early)"
    window.dispatch.desk_menu.note_route()
    user.click(dialog(window, NoteDialog).remove_button)
    assert not user.screen.desk_banners.note.isVisible()


def test_a_note_typed_with_no_bus_selected_decides_nothing(room, join):
    room.advice()
    user = join("early")
    user.press("M")
    user.type("bad ramp")
    assert log_of(room) == []


class _AtADesk:
    """A scripted session, as a server would show it to "me"."""

    def __init__(self, session):
        self._session = session

    def __getattr__(self, name):
        return getattr(self._session, name)

    def snapshot(self):
        return replace(self._session.snapshot(), room=Room(("me",), ("me", "gone"), user="me"))


def test_the_queue_has_the_routes_taken_or_else_all(sit_down):
    user = sit_down(_AtADesk(network_session({"10": bunch(), "20": bunch()})))

    def routes():
        user.settle()
        return sorted(card.hold.line.route_id for card in user.queue.cards)

    assert routes() == ["1", "2"]
    user.model.send(commands.TakeRoutes(("1",), author="gone"))
    user.model.send(commands.TakeRoutes(("2",)))
    assert routes() == ["2"]
    assert user.screen.advice.heading.text() == "1 to decide"
    flag = user.screen.desk_banners.unattended.text()
    assert flag == "Nobody who is connected has taken Route 1. 1 to decide there."


def test_a_lone_console_shows_no_desks_and_codes_its_reasons(user):
    user.press("Shift+D")
    menu = user.queue.findChild(QMenu)
    menu.actions()[0].trigger()
    menu.close()
    user.settle()
    assert user.model.snapshot.decisions[0].reason_code == "bus_full"
    assert "by " not in user.log[0]
    hidden = user.screen.desk_banners, user.screen.status.desk, user.queue.cards[0].author
    assert not any(each.isVisible() for each in hidden)


def test_a_console_shares_its_shift_and_stops_again(window, agency, monkeypatch):
    window.dispatch.open_source(SourceSpec(agency.feed.url, str(agency.gtfs)))
    user = seated(window)
    window.dispatch.desk_menu.sharing.trigger()
    sharing = dialog(window, ShareDialog)
    sharing.name.setText("host")
    sharing.port.setValue(0)
    sharing.host.setText("0.0.0.0")
    sharing.switch_button.click()
    assert "only over TLS" in sharing.banner.text()
    sharing.host.setText("127.0.0.1")
    sharing.switch_button.click()
    wait_until(lambda: user.screen.worker.shared_url and not sharing.users.runner.is_busy)
    sharing.users.name.setText("guest")
    sharing.users.add_button.click()
    wait_until(lambda: sharing.users.token.text() and not sharing.users.runner.is_busy)
    sharing.users.copy_button.click()
    guest = RemoteSession(user.screen.worker.shared_url, QApplication.clipboard().text())
    try:
        wait_until(lambda: user.screen.status.desk.text().endswith("also here: guest"))
        user.model.send(commands.WriteNote("Hello", user.model.line_key.route_id))
        wait_until(lambda: [note.author for note in guest.snapshot().desks.notes] == ["host"])
        monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Cancel)
        assert not window.close()
        sharing.users.table.selectRow(0)
        sharing.users.remove_button.click()
        wait_until(lambda: guest.snapshot().room.lost and not sharing.users.token.text())
    finally:
        guest.close()
    wait_until(lambda: not sharing.users.runner.is_busy)
    sharing.users.name.setText("1432")
    sharing.users.role.setCurrentText("Driver")
    sharing.users.add_button.click()
    wait_until(sharing.users.token.text)
    assert sharing.users.token.text().startswith(f"{user.screen.worker.shared_url}/driver#unb_")
    sharing.switch_button.click()
    wait_until(lambda: not user.screen.worker.shared_url)
    assert user.model.snapshot.room is None
    user.model.send(commands.WriteNote("", user.model.line_key.route_id))
    wait_until(lambda: not user.model.snapshot.desks.notes)


def test_no_server_is_loaded_until_sharing_starts():
    modules = "unbunch_gui.launch, unbunch_gui.dispatch.desks.share_dialog"
    code = f"import sys, {modules}, unbunch_gui.dispatch.desks.desk_login; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"fastapi", "uvicorn"} & set(loaded)


def test_a_console_shares_under_the_name_in_its_certificate(window, agency, tmp_path):
    authority, trust, path = trustme.CA(), ssl.create_default_context(), tmp_path / "server.pem"
    authority.configure_trust(trust)
    authority.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(path)
    window.dispatch.open_source(SourceSpec(agency.feed.url, str(agency.gtfs)))
    worker = seated(window).screen.worker
    window.dispatch.desk_menu.sharing.trigger()
    sharing = dialog(window, ShareDialog)
    sharing.port.setValue(0)
    sharing.certificate.setText(str(path))
    sharing.switch_button.click()
    wait_until(lambda: worker.shared_url)
    assert httpx.get(f"{worker.shared_url}/health", verify=trust, trust_env=False).is_success
    sharing.switch_button.click()
    wait_until(lambda: not worker.shared_url)

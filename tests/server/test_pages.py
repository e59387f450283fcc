"""The driver's and the supervisor's pages, in a real browser."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.support.live import SCENARIO, ZONE, wait_until
from tests.support.phone import SIDEWAYS, UPRIGHT, set_hidden
from unbunch.advising.advice import HoldKind
from unbunch.advising.advice_text import clock
from unbunch.engine.commands import DropOffOnly, EaseOff, Exclude, HoldBus
from unbunch.route.network import LineKey
from unbunch.server.accounts import Role
from unbunch.server.api_models import cab_order

expect.set_options(timeout=30_000)
MARKUP = "<img src=x><b>&amp;"


@pytest.fixture
def hold(room):
    hold = room.advice().hold
    room.add(hold.vehicle, Role.DRIVER)
    return hold


@pytest.fixture
def cab(phone, room, hold):
    """A page with an accepted hold on it, whose phone is years out and can be wound on."""
    phone.clock.install(time=1_000_000_000)
    room.decide("early", "accept", hold)
    phone.goto(f"/driver#{room.tokens[hold.vehicle]}")
    shows(phone, "Wait at")
    return phone


def shows(page, text, where="#sign"):
    expect(page.locator(where)).to_contain_text(text)


def shows_no_order(page, hold, text):
    shows(page, text)
    assert hold.stop_name not in page.inner_text("body")
    assert page.locator("#answers").is_hidden()


def desk_sees(room, state):
    wait_until(lambda: list(room.publish().room.cabs.values())[-1:] == [state])


def alter_orders(monkeypatch, **changes):
    monkeypatch.setattr(
        "unbunch.server.event_streams.cab_order",
        lambda *facts: cab_order(*facts).model_copy(update=changes),
    )


def test_a_hold_counts_down_on_the_servers_time_and_is_answered(cab, room, hold):
    shows(cab, hold.stop_name)
    shows(cab, f"Leave at {clock(hold.depart_at_s, ZONE)}")
    desk_sees(room, "seen")
    cab.tap("#refuse")
    desk_sees(room, "refused")
    shows(cab, "Control knows you can't", "#answered")
    cab.tap("#acknowledge")
    desk_sees(room, "acknowledged")

    room.lockstep.wait_until(hold.depart_at_s - 59)
    cab.reload()
    shows(cab, re.compile(r"^[345]\d s$"), "#figure")
    shows(cab, "Control has your OK", "#answered")
    room.lockstep.wait_until(hold.depart_at_s - 1)
    cab.reload()
    shows(cab, "Go", "#figure")
    shows(cab, clock(hold.depart_at_s, ZONE)[:5], "#clock")


def test_each_kind_of_order_and_its_cancellation(phone, room, hold):
    phone.goto(f"/driver#{room.tokens[hold.vehicle]}")
    shows(phone, "No orders")
    stops = [stop.id for stop in SCENARIO.stops]
    place, until = (hold.line, hold.run_id, hold.stop_id), stops.index(hold.stop_id) + 1
    for command, order, cancellation in [
        (EaseOff(*place, 70), f"Lose 1 min 10 s by Street {until}", "No easing off after"),
        (DropOffOnly(*place, stops[until]), f"again at Street {until}", "Pick up at all stops"),
        (HoldBus(*place, 120), f"Wait at {hold.stop_name}", "No wait at"),
    ]:
        issued = room.shared.execute(command)
        shows(phone, order)
        room.decide("early", "undo", issued.hold)
        shows(phone, f"Order cancelled {cancellation}")


def test_the_token_goes_only_in_its_header_and_another_card_replaces_it(phone, room, hold):
    requests, token = [], room.tokens[hold.vehicle]
    phone.on("request", lambda request: requests.append(request))
    phone.goto("/driver")
    shows(phone, "Scan the card")
    phone.goto(f"/driver#{token}")
    shows(phone, f"Bus {hold.vehicle}", "#vehicle")
    assert phone.url == f"{room.url}/driver"
    assert all(each.url.startswith(room.url) and token not in each.url for each in requests)
    stream = next(each for each in requests if each.url.endswith("/stream"))
    assert stream.headers["authorization"] == f"Bearer {token}"

    later = phone.context.new_page()
    later.goto("/driver")
    shows(later, f"Bus {hold.vehicle}", "#vehicle")
    later.goto(f"/driver#{room.tokens['viewer']}")
    shows(later, "Not a driver's card")
    later.goto(f"/driver#{room.add(MARKUP, Role.DRIVER)}")
    shows(later, f"Bus {MARKUP}", "#vehicle")
    phone.reload()
    shows(phone, f"Bus {hold.vehicle}", "#vehicle")


def test_out_of_touch_it_shows_no_order_and_comes_back_by_itself(cab, room, hold):
    room.stop()
    shows_no_order(cab, hold, "Out of touch")
    room.start()
    shows(cab, "Wait at")
    room.sharing.users.remove(hold.vehicle)
    room.decide("early", "override", hold, hold_seconds=200)
    shows_no_order(cab, hold, "Card no longer valid")


@pytest.mark.parametrize("mishap", ["silence", "sleep", "sleep with the steady clock stopped"])
def test_an_order_goes_when_nothing_vouches_for_it(cab, hold, mishap):
    cab.evaluate("() => { fetch = () => new Promise(() => {}); }")
    if mishap == "silence":
        cab.clock.run_for(25_000)
    elif mishap == "sleep":
        cab.clock.fast_forward(600_000)
    else:
        cab.clock.set_system_time(1_000_000_600)
    shows_no_order(cab, hold, "Connecting" if "steady" in mishap else "Out of touch")


def test_an_order_is_seen_only_in_view(phone, room, hold):
    phone.goto(f"/driver#{room.tokens[hold.vehicle]}")
    shows(phone, "No orders")
    set_hidden(phone, True)
    wait_until(lambda: not room.shared.cabs.is_connected(hold))
    room.decide("early", "accept", hold)
    assert "by radio" in room.publish().alerts[0]

    phone.evaluate("() => { requestAnimationFrame = (then) => (window.paint = then); }")
    set_hidden(phone, False)
    shows(phone, "Wait at")
    phone.wait_for_timeout(1200)
    desk_sees(room, "sent")
    phone.evaluate("paint()")
    desk_sees(room, "seen")


def test_an_answer_that_did_not_arrive_is_not_shown_as_given(cab, room):
    cab.route("**/receipts", lambda route: route.abort())
    cab.tap("#acknowledge")
    shows(cab, "Not sent", "#answered")
    cab.unroute("**/receipts")
    cab.tap("#acknowledge")
    shows(cab, "Control has your OK", "#answered")


def test_the_screen_is_kept_awake_or_the_driver_is_told(phone):
    phone.add_init_script("""
        navigator.wakeLock.request = async () => {
            if (!window.isGranted) throw new Error("low battery");
            return Object.assign(new EventTarget(), {released: false});
        }""")
    phone.goto("/driver")
    expect(phone.locator("#may-sleep")).to_be_visible()
    phone.evaluate("window.isGranted = true")
    set_hidden(phone, False)
    expect(phone.locator("#may-sleep")).to_be_hidden()


def test_a_long_name_stays_text_and_fits_either_way_up(phone, room, hold, monkeypatch):
    name = f"{MARKUP} Massachusetts Avenue opposite the Christian Science Center, far side"
    alter_orders(monkeypatch, stop=name, kind=HoldKind.DEPARTURE)
    room.decide("early", "accept", hold)
    phone.goto(f"/driver#{room.tokens[hold.vehicle]}")
    shows(phone, f"Start your trip from {name}")
    for size in (UPRIGHT, SIDEWAYS):
        phone.set_viewport_size(size)
        for part in ("#lead", "#place", "#figure", "#detail", "#acknowledge", "#refuse"):
            expect(phone.locator(part)).to_be_in_viewport(ratio=0.99)


def test_the_supervisor_sees_the_ladder_and_the_orders_until_out_of_touch(phone, room, hold):
    room.add(MARKUP, Role.DISPATCHER)
    number = room.decide(MARKUP, "accept", hold).json()["number"]
    room.post(hold.vehicle, "/api/v1/cab/receipts", {"number": number, "state": "refused"})
    phone.add_init_script("localStorage.setItem('unbunch supervisor route', 'withdrawn')")
    phone.goto(f"/supervisor#{room.tokens['viewer']}")
    shows(phone, f"Hold {hold.label} at {hold.stop_name}", "#orders")
    shows(phone, f"Driver can't · ordered by {MARKUP}", "#orders")
    (line,) = room.publish().lines
    assert phone.locator(".bus b").all_inner_texts() == [bus.label for bus in line.buses][::-1]
    gap_s = next(bus.headway_s for bus in line.buses if bus.label == hold.label)
    shows(phone, f"{hold.label} {round(gap_s / 60) if gap_s >= 60 else '<1'} min", ".ladder")
    assert phone.evaluate("document.documentElement.scrollWidth") == UPRIGHT["width"]
    room.stop()
    shows(phone, "Out of touch", "#trouble")
    assert phone.locator("#board").is_hidden()
    room.start()
    expect(phone.locator("#board")).to_be_visible()


def test_the_supervisor_is_told_what_is_not_known(phone, room, hold):
    room.shared.execute(Exclude(hold.vehicle))
    now = room.publish()
    (line,) = now.lines
    last = next(bus for bus in reversed(line.buses) if bus.headway_s)
    unknown = replace(last, headway_s=None, gap_is_unknown=True)
    line = replace(line, buses=tuple(unknown if bus is last else bus for bus in line.buses))
    other = replace(
        line, line=replace(line.line, key=LineKey("x&y", "0")), route_name="X", buses=()
    )
    now = replace(now, lines=(line, other), is_feed_down=True)
    room.sharing.session.latest = room.shared.latest._replace(snapshot=now)
    phone.goto(f"/supervisor#{room.tokens['viewer']}")
    shows(phone, f"{last.label} gap unknown", ".ladder")
    shows(phone, f"{hold.label} excluded", ".ladder")
    shows(phone, "The feed is down", "#trouble")
    phone.select_option("#route", label="X")
    shows(phone, "No bus is heard", "#lines")

import pytest

from tests.support.live import Answer, wait_until
from unbunch.engine.commands import Accept, Dismiss, Override, Undo
from unbunch.tracking.observations import Whereabouts


@pytest.fixture
def desk(agency):
    return agency.open()


@pytest.fixture
def hold(agency, desk):
    return agency.advice(desk).hold


def test_an_issued_hold_is_posted_once(agency, desk, hold):
    decision = desk.session.execute(Accept(hold.id))
    snapshot = agency.play(desk, 2)
    (message,) = agency.hook.posted()
    expected = {
        "hold_id": hold.id,
        "action": "hold",
        "route": hold.line.route_id,
        "vehicle": hold.vehicle,
        "stop": hold.stop_id,
        "hold_seconds": hold.hold_s,
        "depart_at": pytest.approx(hold.depart_at_s, abs=0.1),
        "longest_seconds": hold.longest_s,
    }
    assert {name: message[name] for name in expected} == expected
    others = "id", "direction", "label", "kind", "until_stop", "sequence"
    assert message.keys() == {*expected, *others}
    assert snapshot.deliveries == {decision.number: "delivered"}


def test_a_change_and_an_undo_follow_in_order_with_new_ids(agency, desk, hold):
    desk.session.execute(Accept(hold.id))
    desk.session.execute(Override(hold.id, hold.hold_s + 60))
    desk.session.execute(Undo(hold.id))
    desk.deliver()
    messages = agency.hook.posted()
    assert [(message["action"], message["hold_seconds"]) for message in messages] == [
        ("hold", hold.hold_s),
        ("hold", hold.hold_s + 60),
        ("cancel", 0),
    ]
    assert len({message["id"] for message in messages}) == 3
    assert {message["hold_id"] for message in messages} == {hold.id}


def test_a_dismissal_and_its_undo_tell_the_driver_nothing(agency, desk, hold):
    desk.session.execute(Dismiss(hold.id))
    desk.session.execute(Undo(hold.id))
    desk.deliver()
    assert agency.hook.posted() == []


@pytest.mark.parametrize(
    "failure",
    [Answer(status=500), Answer(status=302, headers={"Location": "/"}), lambda handler: None],
    ids=["500", "redirect", "hung up"],
)
def test_a_failure_is_shown_and_retried_under_the_same_id(agency, desk, hold, failure):
    agency.hook.script.append(failure)
    decision = desk.session.execute(Accept(hold.id))
    desk.deliver()
    desk.deliver()
    snapshot = desk.session.snapshot()
    assert len(agency.hook.requests) == 1
    assert snapshot.deliveries[decision.number].startswith("failed, retrying")
    assert f"Tell {hold.label} by radio" in snapshot.alerts[0]
    snapshot = agency.play(desk)
    first, second = agency.hook.posted()
    assert first == second
    assert (snapshot.deliveries[decision.number], snapshot.alerts) == ("delivered", ())


def test_retry_after_is_obeyed(agency, desk, hold):
    agency.hook.script.append(Answer(status=429, headers={"Retry-After": 50}))
    desk.session.execute(Accept(hold.id))
    desk.deliver()
    counts = [(agency.play(desk), len(agency.hook.requests))[1] for _ in range(2)]
    assert counts == [1, 2]


def test_nothing_is_sent_once_the_time_to_leave_has_passed(agency, desk, hold):
    tried_s = []
    agency.hook.usual = lambda request: tried_s.append(agency.time_s) or Answer(status=503)
    decision = desk.session.execute(Accept(hold.id))
    while agency.time_s < hold.depart_at_s + 60:
        snapshot = agency.play(desk)
    assert len(tried_s) > 2
    assert max(tried_s) < hold.depart_at_s
    assert snapshot.deliveries[decision.number].startswith("not delivered")
    assert "never reached the webhook" in snapshot.alerts[0]


@pytest.mark.parametrize("trouble", ["none", "restart", "dead feed"])
def test_a_webhook_that_recovers_is_not_told_of_a_bus_that_has_left(agency, desk, hold, trouble):
    agency.hook.usual = lambda request: Answer(status=503)
    decision = desk.session.execute(Override(hold.id, 1500))
    desk.deliver()
    if trouble == "dead feed":
        agency.feed.usual = lambda request: Answer(status=503)
    if trouble == "restart":
        desk.close()
        agency.time_s = hold.depart_at_s + 120
    while agency.time_s < hold.depart_at_s + 120:
        agency.play(desk)
    tries, agency.hook.usual = len(agency.hook.requests), lambda request: Answer()
    if trouble == "restart":
        desk = agency.open()
    agency.play(desk)
    agency.feed.usual = lambda request: agency.snapshot()
    snapshot = agency.play(desk, 3)
    assert agency.time_s < decision.hold.depart_at_s
    assert len(agency.hook.requests) == tries
    assert snapshot.deliveries[decision.number].endswith("the bus had left")


def test_a_retry_that_waited_for_the_feed_goes_once_the_bus_is_heard(agency, desk, hold):
    webhook = desk.session.recorder.webhook
    agency.hook.script.append(Answer(status=503))
    long = desk.session.execute(Override(hold.id, 600)).hold
    desk.deliver()
    desk._clock.wall_s = long.depart_at_s - 300
    counts = []
    for bus in Whereabouts.UNHEARD, Whereabouts.YET_TO_LEAVE:
        webhook.review(lambda _, bus=bus: bus)
        desk.deliver()
        counts.append(len(agency.hook.requests))
    assert counts == [1, 2]


def test_a_hold_that_failed_is_not_retried_after_its_undo(agency, desk, hold):
    agency.hook.script.append(Answer(status=500))
    desk.session.execute(Accept(hold.id))
    desk.deliver()
    desk.session.execute(Undo(hold.id))
    agency.play(desk, 2)
    assert [message["action"] for message in agency.hook.posted()] == ["hold", "cancel"]


def test_cutting_a_hold_to_less_than_has_been_stood_cancels_it(agency, desk, hold):
    long = desk.session.execute(Override(hold.id, 600)).hold
    desk.deliver()
    desk.wait_until(long.depart_at_s - 500)
    desk.session.execute(Override(hold.id, 10))
    desk.deliver()
    assert [message["action"] for message in agency.hook.posted()] == ["hold", "cancel"]


def test_a_restart_sends_what_was_unsent_and_only_that(agency, desk, hold):
    desk.session.execute(Accept(hold.id))
    desk.deliver()
    agency.hook.script.append(Answer(status=500))
    desk.session.execute(Override(hold.id, hold.hold_s + 30))
    desk.deliver()
    desk.close()
    again = agency.open()
    again.session.execute(Undo(hold.id))
    again.deliver()
    _, failed, retried, undone = agency.hook.posted()
    assert retried == failed
    assert (undone["action"], undone["hold_id"]) == ("cancel", hold.id)


def test_its_own_thread_delivers(agency, desk, hold):
    desk.session.recorder.webhook.start()
    decision = desk.session.execute(Accept(hold.id))
    wait_until(lambda: desk.session.snapshot().deliveries[decision.number] == "delivered")
    assert len(agency.hook.posted()) == 1


def break_down(*_):
    raise ZeroDivisionError("nobody foresaw this")


@pytest.mark.parametrize("part", ["_client.post", "_is_first_of_hold"])
def test_an_unforeseen_error_is_shown_and_delivery_goes_on(agency, desk, hold, monkeypatch, part):
    session, webhook = desk.session, desk.session.recorder.webhook
    owner, name = (webhook._client, "post") if "." in part else (webhook, part)
    webhook.start()
    with monkeypatch.context() as broken:
        broken.setattr(owner, name, break_down)
        number = session.execute(Accept(hold.id)).number
        wait_until(lambda: "nobody foresaw this" in session.snapshot().deliveries[number])
        assert "by radio" in session.snapshot().alerts[0]
    desk._clock.wall_s += 20
    wait_until(lambda: session.snapshot().deliveries[number] == "delivered")
    wait_until(lambda: not session.snapshot().alerts)
    assert len(agency.hook.posted()) == 1


def test_an_unforeseen_error_in_polling_is_shown_and_polling_goes_on(agency, desk, monkeypatch):
    poller, asked = desk.session.poller, len(agency.feed.requests)
    monkeypatch.setattr(poller, "wait_s", break_down)
    poller.start()
    wait_until(lambda: "nobody foresaw this" in "".join(desk.session.snapshot().alerts))
    monkeypatch.setattr(poller, "wait_s", lambda: 0.01)
    wait_until(lambda: len(agency.feed.requests) > asked and not desk.session.snapshot().alerts)

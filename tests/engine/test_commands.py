import math
from dataclasses import replace
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.scripted import KEY, advice_at, at, bunch, session_on, setups_of
from tests.support.training import short_line
from unbunch.engine import commands
from unbunch.engine.commands import (
    COMMAND_JSON,
    Accept,
    ChangePlan,
    Dismiss,
    DropOffOnly,
    EaseOff,
    EndShift,
    Exclude,
    HoldBus,
    LogHold,
    Override,
    SetAutomatic,
    SetDemand,
    SetRelief,
    SetScenario,
    ToggleControlPoint,
    Undo,
)
from unbunch.engine.open import open_session
from unbunch.engine.snapshot import SNAPSHOT_JSON
from unbunch.errors import InputError
from unbunch.holding.control_plan import ControlPlan
from unbunch.journal.records import CabState
from unbunch.route.network import LineKey
from unbunch.simulation.peak import peak_replay

HOLD_ID = "B@5"
ONE_OF_EACH = [
    commands.TakeRoutes(("9",)),
    commands.HandOverRoutes("Late desk", "a diversion"),
    commands.WriteNote("no ramp", vehicle="B"),
    commands.ConfirmOrder(1, CabState.SEEN),
    Accept(HOLD_ID, 120, author="Zoë"),
    Override(HOLD_ID, 90, "lift in use"),
    Dismiss(HOLD_ID),
    Undo(HOLD_ID),
    HoldBus(KEY, "C", "2", 45),
    EaseOff(KEY, "C", "2", 45),
    DropOffOnly(KEY, "C", "2", "5"),
    ChangePlan(KEY, {"control_points": ["3"], "m": 2}),
    commands.ProposePlan(KEY),
    ToggleControlPoint(KEY, "7"),
    SetDemand(KEY, {"6": 2.5}),
    SetScenario(KEY, short_line(), ControlPlan(("b",), max_hold_min=math.inf)),
    SetRelief(KEY, "B", "07:53"),
    commands.SetTargetHeadways(KEY, {"06:00": 7.5, "19:00": 0}),
    commands.CancelTrip(KEY, f"t40/{at(40):.0f}"),
    commands.AssignTrip(KEY, "B", f"t0/{at(0):.0f}"),
    Exclude("B"),
    SetAutomatic(120),
    EndShift(),
    LogHold(KEY, "1432", "5", 60),
]


def advised_session():
    session = session_on(bunch())
    session.advance_to(at(23))
    return session


def state_of(session):
    return SNAPSHOT_JSON.dump(session.snapshot())


def test_every_kind_of_command_survives_json():
    assert set(map(type, ONE_OF_EACH)) == set(get_args(commands.Command))
    assert [COMMAND_JSON.parse(COMMAND_JSON.dump(each)) for each in ONE_OF_EACH] == ONE_OF_EACH


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"action": "accept"}', "hold_id: is missing"),
        ('{"action": "accept", "hold_id": "B@5", "hold_sec": 3}', "hold_sec"),
        ('{"action": "reverse"}', "reverse"),
        ("[]", "JSON object"),
    ],
)
def test_text_that_is_no_command_is_refused_with_the_cause(text, complaint):
    with pytest.raises(InputError, match=complaint):
        COMMAND_JSON.parse(text)


def test_a_snapshot_survives_json():
    session = open_session(peak_replay())
    session.advance_to_advice(3600)
    session.execute(Accept(session.snapshot().recommendations[0].hold.id))
    session.advance_to_advice(3600)
    sent = session.snapshot()
    received = SNAPSHOT_JSON.parse(SNAPSHOT_JSON.dump(sent))
    assert SNAPSHOT_JSON.dump(received) == SNAPSHOT_JSON.dump(sent)
    assert (received.recommendations, received.decisions) == (sent.recommendations, sent.decisions)
    assert received.timezone == sent.timezone
    assert received.lines[0].past[0].times_s.tolist() == sent.lines[0].past[0].times_s.tolist()


@pytest.mark.parametrize(
    "command",
    [
        *(Accept(HOLD_ID, hold_s) for hold_s in (-500, 0, 1e6, math.nan)),
        *(Override(HOLD_ID, hold_s) for hold_s in (-500, math.inf, math.nan)),
        Accept("nothing@5"),
        Accept(HOLD_ID, id=""),
        Dismiss(HOLD_ID, "long " * 3000),
        Undo(HOLD_ID),
        HoldBus(KEY, "C", "2", -1),
        HoldBus(KEY, "C", "77", 60),
        HoldBus(LineKey("9", "7"), "C", "2", 60),
        ChangePlan(KEY, {"m": 0}),
        ChangePlan(KEY, {"policy": "guess"}),
        ChangePlan(KEY, {"colour": "red"}),
        ToggleControlPoint(KEY, "77"),
        SetDemand(KEY, {"6": -1}),
        SetScenario(KEY, short_line()),
        SetAutomatic(-5),
    ],
    ids=lambda command: command.action,
)
def test_a_refused_command_changes_nothing(command):
    session, untouched = advised_session(), advised_session()
    with pytest.raises(InputError):
        session.execute(command)
    for each in session, untouched:
        each.advance_to(at(25))
    assert state_of(session) == state_of(untouched)
    assert session.engine.source.holds_s == {}


def test_a_command_sent_twice_applies_once_and_keeps_its_author():
    session, command = advised_session(), Override(HOLD_ID, 90, author="north desk")
    assert session.execute(command) == session.execute(replace(command))
    (decision,) = session.snapshot().decisions
    assert (decision.author, decision.command_id) == ("north desk", command.id)
    toggle = ToggleControlPoint(KEY, "7")
    session.execute(toggle)
    session.execute(toggle)
    assert setups_of(session)[KEY].plan.control_points == ("5", "7")


def test_going_back_undoes_a_later_exclusion_and_keeps_an_earlier_one():
    session = advised_session()
    session.execute(Exclude("A"))
    session.advance_to(at(25))
    session.execute(Exclude("B"))
    session.execute(ChangePlan(KEY, {"max_hold_min": 2}))
    assert 90 < advice_at(session, 24)["B"].hold.hold_s <= 120
    assert session.snapshot().excluded == {"A"}


def test_looking_changes_nothing():
    watched, unwatched = (open_session(peak_replay()) for _ in range(2))
    for time_s in range(round(watched.info.start_s), round(watched.info.start_s) + 1800, 60):
        watched.advance_to(time_s)
        unwatched.advance_to(time_s)
        watched.snapshot()
        for line in watched.engine._lines.shown.values():
            line.monitor.forecast(time_s + 300)
    assert state_of(watched) == state_of(unwatched)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([*ONE_OF_EACH[:7], Exclude("B"), Exclude("B", False)]), max_size=6))
def test_going_back_replays_any_log_to_the_same_orders(sent):
    session = advised_session()
    for step, command in enumerate(sent):
        session.advance_to(at(23) + 20 * step)
        try:
            session.execute(replace(command, id=str(step)))
        except InputError:
            continue

    def orders():
        session.advance_to(at(26))
        now, street = session.snapshot(), session.engine.source
        return now.decisions, now.standing, now.excluded, street.holds_s, street.drop_offs

    first = orders()
    session.advance_to(at(60))
    assert orders() == first


def test_a_command_is_still_known_after_going_back():
    session, toggle = advised_session(), ToggleControlPoint(KEY, "7")
    session.execute(toggle)
    session.advance_to(at(5))
    session.execute(toggle)
    assert setups_of(session)[KEY].plan.control_points == ("5", "7")


@pytest.mark.parametrize("vehicle", ["", "nobody"])
def test_a_bus_that_is_not_followed_cannot_be_excluded(vehicle):
    with pytest.raises(InputError, match="is being followed"):
        advised_session().execute(Exclude(vehicle))

import math

import pytest

from tests.support import corridor
from tests.support.live import _no_keys_left_over, agency  # noqa: F401
from unbunch.advising.line_setup import LineSetup
from unbunch.advising.proposals import hold_proposals, line_advice
from unbunch.advising.proposals.order_choice import OrderChoice
from unbunch.advising.proposals.outlook import Outlook
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.feeds.recording import Recording
from unbunch.holding.control_plan import ControlPlan
from unbunch.route.network import LineKey
from unbunch.tracking.recording_source import recording_replay


@pytest.fixture
def replay(agency):  # noqa: F811
    start_s, programme = agency.time_s, agency.programme
    fixes = {fix for step in range(240) for fix in programme.fixes_at(start_s + 30 * step)}
    in_order = sorted(fixes, key=lambda fix: (fix.time_s, fix.vehicle))
    return recording_replay(Recording("Morning", tuple(programme.routes), in_order))


def cards(replay, **plan):
    session = open_session(replay, ControlOptions(plan))
    return [each for now in session.follow() for each in now.recommendations]


def test_passing_over_hopeless_buses_changes_no_advice(replay, monkeypatch):
    verdicts, is_hopeless = [], line_advice.is_hopeless

    def advice(is_used):
        def judge(*arguments):
            verdicts.append(is_hopeless(*arguments))
            return is_used and verdicts[-1]

        monkeypatch.setattr(line_advice, "is_hopeless", judge)
        return cards(replay)

    assert advice(is_used=True) == advice(is_used=False) != []
    assert sum(verdicts) > len(verdicts) / 10


@pytest.mark.parametrize("plan", [{}, {"harm_share": 0.3, "min_hold_s": 10, "max_hold_min": 10}])
def test_asking_the_policy_last_changes_no_advice(replay, monkeypatch, plan):
    asked, holds_min = [], hold_proposals.holds_min
    monkeypatch.setattr(hold_proposals, "holds_min", lambda *a: asked.append(1) or holds_min(*a))
    advice, asked_last = cards(replay, **plan), len(asked)
    asked.clear()
    monkeypatch.setattr(OrderChoice, "_most_gain", lambda _: math.inf)

    assert cards(replay, **plan) == advice != []
    assert asked_last < 0.75 * len(asked)


def test_a_far_limit_on_leaving_late_adds_no_times_to_weigh(monkeypatch):
    counts, prospects = [], Outlook.prospects
    monkeypatch.setattr(Outlook, "prospects", lambda *a: counts.append(len(a[1])) or prospects(*a))
    plan = ControlPlan(("a0",), max_hold_min=math.inf, max_late_min=600)
    replay = recording_replay(corridor.recording(is_corridor=False, A20=7))
    assert corridor.last_holds(open_session(replay, saved={LineKey("A", "0"): LineSetup(plan)}))
    assert max(counts) < 300

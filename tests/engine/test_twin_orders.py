from itertools import combinations

from tests.support.live import ZONE, T
from unbunch.advising.advice import HoldKind
from unbunch.advising.proposals import line_advice
from unbunch.advising.proposals.order_choice import OrderChoice
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.feeds.recording import Recording
from unbunch.realtime.demo.programmes import SimulatedProgramme
from unbunch.route.scenario import load_scenario
from unbunch.tracking.recording_source import recording_replay


def bunched_morning(seed):
    programme = SimulatedProgramme(load_scenario("cta-2006"), T, ZONE, seed=seed)
    fixes = {fix for step in range(200) for fix in programme.fixes_at(T + 20 * step)}
    in_order = sorted(fixes, key=lambda fix: (fix.time_s, fix.vehicle))
    return recording_replay(Recording("Morning", tuple(programme.routes), in_order))


def gaps_filled_and_twins(replay):
    """The stop and quarter of an hour of each card, and the cards that are a minute apart."""
    filled, twins = set(), set()
    for now in open_session(replay).follow():
        holds = [each.hold for each in now.recommendations]
        filled |= {(hold.stop_id, hold.depart_at_s // 900) for hold in holds}
        twins |= {
            (a.id, b.id)
            for a, b in combinations(holds, 2)
            if a.stop_id == b.stop_id and abs(a.depart_at_s - b.depart_at_s) <= 60
        }
    return filled, twins


def test_only_one_of_a_pair_that_swap_is_held(monkeypatch):
    replay = bunched_morning(seed=3)
    filled, twins = gaps_filled_and_twins(replay)
    monkeypatch.setattr(line_advice, "_TWIN_HEADWAY_SHARE", 0.0)
    filled_before, twins_before = gaps_filled_and_twins(replay)

    assert twins_before
    assert not twins
    assert filled == filled_before


def test_advice_for_the_bus_ahead_brings_no_order_that_the_policy_would_not_give(monkeypatch):
    wanted_s, advice = [], OrderChoice.advice

    def watch(choice, shown):
        card = advice(choice, shown)
        if card and not shown and card.hold.kind is not HoldKind.DEPARTURE:
            wanted_s.append(choice._proposal.answer.hold.hold_s)
        return card

    monkeypatch.setattr(OrderChoice, "advice", watch)
    plan = {"harm_share": 0.5, "min_hold_s": 10, "calls_an_hour": 1000}
    list(open_session(bunched_morning(seed=4), ControlOptions(plan)).follow())
    assert min(wanted_s) >= 9

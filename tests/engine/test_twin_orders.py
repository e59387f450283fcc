from itertools import combinations

import pytest

from tests.support.live import ZONE, T
from unbunch.advising.proposals import line_advice
from unbunch.engine.open import open_session
from unbunch.feeds.recording import Recording
from unbunch.realtime.demo.programmes import SimulatedProgramme
from unbunch.route.scenario import load_scenario
from unbunch.tracking.recording_source import recording_replay


@pytest.fixture(scope="module")
def bunched_morning():
    programme = SimulatedProgramme(load_scenario("cta-2006"), T, ZONE, seed=3)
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


def test_only_one_of_a_pair_that_swap_is_held(bunched_morning, monkeypatch):
    filled, twins = gaps_filled_and_twins(bunched_morning)
    monkeypatch.setattr(line_advice, "_TWIN_HEADWAY_SHARE", 0.0)
    filled_before, twins_before = gaps_filled_and_twins(bunched_morning)

    assert twins_before
    assert not twins
    assert filled == filled_before

import math
import random

import pytest

from unbunch.paper.claims import Claim, ClaimVerdict, Finding, StandIn, size_of
from unbunch.simulation.experiments.estimates import Estimate

HOLDS, DIRECTION_ONLY, CANT_TELL, CANT_BE_TESTED, DOES_NOT_HOLD = ClaimVerdict


def finding(mean, margin=1.0, published=10.0, limit=None, stand_in=None, others=()):
    readings = [Estimate(each, margin) for each in others]
    return Finding("Saving", Estimate(mean, margin), published, limit, stand_in, readings)


@pytest.mark.parametrize(
    ("found", "verdict", "words"),
    [
        (finding(10), HOLDS, "within a factor of 2"),
        (finding(5), HOLDS, "within a factor of 2"),
        (finding(20), HOLDS, "within a factor of 2"),
        (finding(4.9), DIRECTION_ONLY, "smaller"),
        (finding(20.1), DIRECTION_ONLY, "larger"),
        (finding(10, margin=10.1), CANT_TELL, "zero"),
        (finding(10, margin=math.inf), CANT_TELL, "zero"),
        (finding(math.nan), CANT_TELL, "zero"),
        (finding(-10), DOES_NOT_HOLD, "other way"),
        (finding(1000, published=None), HOLDS, "as claimed"),
        (finding(-2, published=None), DOES_NOT_HOLD, "other way"),
        (finding(0.1, limit=50), HOLDS, "small enough"),
        (finding(21, limit=50), DIRECTION_ONLY, "larger"),
        (finding(49.5, limit=50), CANT_TELL, "limit"),
        (finding(50.5, limit=50), CANT_TELL, "limit"),
        (finding(math.nan, limit=50), CANT_TELL, "limit"),
        (finding(51, limit=50), DOES_NOT_HOLD, "limit"),
        (finding(-0.5), CANT_TELL, "zero, and smaller than published"),
        (finding(10, others=[10, 12]), HOLDS, "within a factor of 2"),
        (finding(10, others=[10, 3]), DIRECTION_ONLY, "smaller"),
        (finding(10, others=[0.5]), CANT_TELL, "zero"),
        (finding(10, others=[-10]), CANT_BE_TESTED, "reading"),
        (finding(-10, others=[10, -10]), CANT_BE_TESTED, "reading"),
        (finding(-10, others=[-3, -10]), DOES_NOT_HOLD, "other way"),
    ],
)
def test_the_rule_gives_each_verdict(found, verdict, words):
    assert found.judge()[0] is verdict
    assert words in found.judge()[1]


@pytest.mark.parametrize("mean", [-10, 0, 10, 20, 100])
def test_a_stand_in_decides_nothing_whichever_way_it_falls(mean):
    found = finding(mean, stand_in=StandIn.STOP_SKIPPING)
    assert found.judge() == (CANT_BE_TESTED, "rests on our own stop-skipping")
    assert not found.is_close_call


def test_more_noise_can_only_turn_a_verdict_into_cant_tell():
    draw = random.Random(0)
    for _ in range(500):
        mean, margin, limit = draw.uniform(-30, 60), draw.uniform(0, 10), draw.choice([None, 40])
        sharp, noisy = (finding(mean, margin * k, limit=limit).judge().verdict for k in (1, 4))
        assert noisy in (sharp, CANT_TELL)


def test_one_failure_refutes_a_claim_and_one_doubt_keeps_it_from_holding():
    unclear, untested = finding(0), finding(10, stand_in=StandIn.LOADS)
    findings = {
        "a": [finding(30), unclear],
        "b": [unclear, untested],
        "c": [untested, finding(-10), unclear],
    }
    claim = Claim("It pays.", findings, "")
    assert [claim.verdict(policy) for policy in "abc"] == [CANT_TELL, CANT_BE_TESTED, DOES_NOT_HOLD]


def test_a_call_is_close_when_the_interval_takes_in_a_bound_on_size():
    close = [mean for mean in (-20, 3, 5.5, 10, 19.5, 20.5, 30) if finding(mean).is_close_call]
    assert close == [5.5, 19.5, 20.5]
    assert finding(10, others=[19.5]).is_close_call
    assert not finding(19.5, others=[3]).is_close_call


def test_a_claim_is_as_good_as_its_weakest_finding_for_that_policy():
    findings = {"a": [finding(10), finding(30)], "b": [finding(-10), finding(30)]}
    claim = Claim("It pays.", findings | {"c": [finding(10)]}, "")
    assert [claim.verdict(policy) for policy in "abc"] == [DIRECTION_ONLY, DOES_NOT_HOLD, HOLDS]


def test_a_claim_about_something_else_has_one_verdict_for_every_method():
    claim = Claim("Skipping pays.", {"stop-skipping": [finding(30)]}, "")
    assert claim.verdict("p0") is claim.verdict("p0-printed") is DIRECTION_ONLY


def test_a_large_difference_is_not_small_for_being_negative():
    assert Finding("Gap", size_of(Estimate(-60, 1)), 10, limit=50).judge()[0] is DOES_NOT_HOLD

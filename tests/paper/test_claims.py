import math

import pytest

from unbunch.paper.claims import Claim, ClaimVerdict, Finding, size_of
from unbunch.simulation.experiments.estimates import Estimate

HOLDS, DIRECTION_ONLY, DOES_NOT_HOLD = ClaimVerdict


def finding(mean, margin=1.0, published=10.0, limit=None):
    return Finding("Saving", Estimate(mean, margin), published, limit)


@pytest.mark.parametrize(
    ("found", "verdict", "words"),
    [
        (finding(10), HOLDS, "within a factor of 2"),
        (finding(5), HOLDS, "within a factor of 2"),
        (finding(20), HOLDS, "within a factor of 2"),
        (finding(4.9), DIRECTION_ONLY, "smaller"),
        (finding(20.1), DIRECTION_ONLY, "larger"),
        (finding(10, margin=10.1), DOES_NOT_HOLD, "zero"),
        (finding(10, margin=math.inf), DOES_NOT_HOLD, "zero"),
        (finding(math.nan), DOES_NOT_HOLD, "zero"),
        (finding(-10), DOES_NOT_HOLD, "other way"),
        (finding(1000, published=None), HOLDS, "as claimed"),
        (finding(-2, published=None), DOES_NOT_HOLD, "other way"),
        (finding(0.1, limit=50), HOLDS, "small enough"),
        (finding(21, limit=50), DIRECTION_ONLY, "larger"),
        (finding(49.5, limit=50), DOES_NOT_HOLD, "limit"),
    ],
)
def test_the_rule_gives_each_verdict(found, verdict, words):
    assert found.judge()[0] is verdict
    assert words in found.judge()[1]


def test_a_call_is_close_when_the_interval_takes_in_a_bound_on_size():
    close = [mean for mean in (-20, 3, 5.5, 10, 19.5, 20.5, 30) if finding(mean).is_close_call]
    assert close == [5.5, 19.5, 20.5]


def test_a_claim_is_as_good_as_its_weakest_finding_for_that_policy():
    findings = {"a": [finding(10), finding(30)], "b": [finding(-10), finding(30)]}
    claim = Claim("It pays.", findings | {"c": [finding(10)]}, "")
    assert [claim.verdict(policy) for policy in "abc"] == [DIRECTION_ONLY, DOES_NOT_HOLD, HOLDS]


def test_a_claim_about_something_else_has_one_verdict_for_every_method():
    claim = Claim("Skipping pays.", {"stop-skipping": [finding(30)]}, "")
    assert claim.verdict("p0") is claim.verdict("p0-printed") is DIRECTION_ONLY


def test_a_large_difference_is_not_small_for_being_negative():
    assert Finding("Gap", size_of(Estimate(-60, 1)), 10, limit=50).judge()[0] is DOES_NOT_HOLD

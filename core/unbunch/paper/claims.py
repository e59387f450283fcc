"""What the paper claims, and the rule that turns our results into a verdict on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain, product
from typing import NamedTuple

from unbunch.simulation.experiments.estimates import Estimate

SIZE_FACTOR = 2
"""How far a size may be from the published one, either way."""


class ClaimVerdict(StrEnum):
    """In rising order of precedence: one quantity that fails refutes a claim, whatever the rest."""

    HOLDS = "holds"
    DIRECTION_ONLY = "holds in direction only"
    CANT_TELL = "can't tell"
    CANT_BE_TESTED = "can't be tested here"
    DOES_NOT_HOLD = "does not hold here"

    @property
    def precedence(self) -> int:
        return list(ClaimVerdict).index(self)


RULES = {
    ClaimVerdict.HOLDS: "The whole 95% interval is on the claimed side: above zero or, for a "
    "quantity claimed to be small, under a stated limit. The mean is within a factor of "
    f"{SIZE_FACTOR} of any published value; a small quantity may be smaller still.",
    ClaimVerdict.DIRECTION_ONLY: "The whole interval is on the claimed side, but the size is not "
    "that close.",
    ClaimVerdict.CANT_TELL: "The interval takes in both sides.",
    ClaimVerdict.CANT_BE_TESTED: "What is compared or counted is our stand-in for something of "
    "the paper's, whichever way the numbers fall. Or the paper can be read in several ways, and "
    "the claim fails under only some. If it fails under none, its weakest reading counts.",
    ClaimVerdict.DOES_NOT_HOLD: "The whole interval is on the other side, under every reading.",
}


class StandIn(StrEnum):
    """Something of ours that is measured in place of the thing that a claim is about."""

    STOP_SKIPPING = "our own stop-skipping"
    LOADS = "simulated loads, not counts"
    STARTS = "varied problems, not starts"


class Ruling(NamedTuple):
    """A verdict, and the branch of the rule that gave it."""

    verdict: ClaimVerdict
    grounds: str


@dataclass(frozen=True)
class Finding:
    """A quantity that the paper claims is above zero or, given a `limit`, small."""

    quantity: str
    ours: Estimate
    published: float | None = None
    limit: float | None = None
    """The value at which nobody would call it small."""
    stand_in: StandIn | None = None
    other_readings: Sequence[Estimate] = ()
    """The same quantity under each other way in which the paper can be read."""

    @property
    def readings(self) -> list[Estimate]:
        return [self.ours, *self.other_readings]

    def judge(self) -> Ruling:
        """Apply `RULES`."""
        if self.stand_in:
            return Ruling(ClaimVerdict.CANT_BE_TESTED, f"rests on {self.stand_in}")
        rulings = [self._judge(each) for each in self.readings]
        if len({each.verdict is ClaimVerdict.DOES_NOT_HOLD for each in rulings}) > 1:
            return Ruling(ClaimVerdict.CANT_BE_TESTED, "depends on the reading")
        return max(rulings, key=lambda each: each.verdict.precedence)

    @property
    def is_close_call(self) -> bool:
        """Whether an interval takes in a bound on size, so that another seed might differ."""
        if self.judge().verdict not in (ClaimVerdict.HOLDS, ClaimVerdict.DIRECTION_ONLY):
            return False
        sizes = product(*((each.low, each.mean, each.high) for each in self.readings))
        hold = {
            all(self._judge_size(size).verdict is ClaimVerdict.HOLDS for size in each)
            for each in sizes
        }
        return len(hold) > 1

    def _judge(self, value: Estimate) -> Ruling:
        if self.limit is not None:
            if value.high < self.limit:
                return self._judge_size(value.mean)
            if value.low >= self.limit:
                return Ruling(ClaimVerdict.DOES_NOT_HOLD, "not under the limit")
            return Ruling(ClaimVerdict.CANT_TELL, "can't be told from the limit")
        if not value.is_significant:
            is_smaller = self.published and value.high < self.published / SIZE_FACTOR
            size = ", and smaller than published" if is_smaller else ""
            return Ruling(ClaimVerdict.CANT_TELL, f"can't be told from zero{size}")
        if value.mean < 0:
            return Ruling(ClaimVerdict.DOES_NOT_HOLD, "the other way")
        return self._judge_size(value.mean)

    def _judge_size(self, size: float) -> Ruling:
        if self.published is None:
            return Ruling(ClaimVerdict.HOLDS, "as claimed")
        if size > SIZE_FACTOR * self.published:
            return Ruling(ClaimVerdict.DIRECTION_ONLY, "larger than published")
        if self.limit is not None:
            return Ruling(ClaimVerdict.HOLDS, "small enough")
        if size < self.published / SIZE_FACTOR:
            return Ruling(ClaimVerdict.DIRECTION_ONLY, "smaller than published")
        return Ruling(ClaimVerdict.HOLDS, f"within a factor of {SIZE_FACTOR}")


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims, in our words, with the evidence for each policy that it covers."""

    statement: str
    findings: Mapping[str, Sequence[Finding]]
    reason: str
    """What most likely drives the result. It is an interpretation, and no verdict depends on it."""

    def verdict(self, policy: str) -> ClaimVerdict:
        """The deciding verdict among a policy's findings, or among all if it has none."""
        findings = self.findings.get(policy) or chain(*self.findings.values())
        return max((each.judge().verdict for each in findings), key=lambda each: each.precedence)


def size_of(difference: Estimate) -> Estimate:
    """The absolute size of a difference, for a claim that it is small."""
    return Estimate(abs(difference.mean), difference.margin)

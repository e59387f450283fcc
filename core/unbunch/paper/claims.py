"""What the paper claims, and the rule that turns our results into a verdict on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import chain

from unbunch.simulation.experiments.estimates import Estimate

SIZE_FACTOR = 2
"""How far a size may be from the published one, either way."""

RULE = (
    "A claim is put as one or more measured quantities. One has the claimed direction if its whole "
    "95% interval is above zero, and the claimed size if its mean is within a factor of "
    f"{SIZE_FACTOR} of the published value, where the paper prints one. A quantity that is claimed "
    "to be small has the direction if its whole interval is under a stated limit, and the size if "
    f"its mean is at most {SIZE_FACTOR} times the published value. A claim holds if every quantity "
    "has both, holds in direction only if all have the direction but not all the size, and "
    "otherwise does not hold here, even if its effect is only too faint to be seen. A star "
    "marks a close call on size, which another seed might decide differently."
)


class ClaimVerdict(StrEnum):
    """How well a claim holds, from best to worst."""

    HOLDS = "holds"
    DIRECTION_ONLY = "holds in direction only"
    DOES_NOT_HOLD = "does not hold here"


@dataclass(frozen=True)
class Finding:
    """A quantity that the paper claims is above zero or, given a `limit`, small."""

    quantity: str
    ours: Estimate
    published: float | None = None
    limit: float | None = None
    """The value at which nobody would call it small."""

    def judge(self) -> tuple[ClaimVerdict, str]:
        """The verdict, and the branch of the rule that gave it."""
        if fault := self._fault_of_direction():
            return ClaimVerdict.DOES_NOT_HOLD, fault
        if self.published is None:
            return ClaimVerdict.HOLDS, "as claimed"
        if self.ours.mean > SIZE_FACTOR * self.published:
            return ClaimVerdict.DIRECTION_ONLY, "larger than published"
        if self.limit is None and self.ours.mean < self.published / SIZE_FACTOR:
            return ClaimVerdict.DIRECTION_ONLY, "smaller than published"
        size = f"within a factor of {SIZE_FACTOR}" if self.limit is None else "small enough"
        return ClaimVerdict.HOLDS, size

    @property
    def is_close_call(self) -> bool:
        """Whether its interval takes in a bound on size, so that another seed might differ."""
        if not self.published or self._fault_of_direction():
            return False
        ends = (replace(self, ours=Estimate(end, 0.0)) for end in (self.ours.low, self.ours.high))
        return any(end.judge() != self.judge() for end in ends)

    def _fault_of_direction(self) -> str:
        if self.limit is not None:
            return "" if self.ours.high < self.limit else "not under the limit"
        if not self.ours.is_significant:
            return "can't be told from zero"
        return "" if self.ours.mean > 0 else "the other way"


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims, in our words, with the evidence for each policy that it covers."""

    statement: str
    findings: Mapping[str, Sequence[Finding]]
    reason: str
    """What most likely drives the result. It is an interpretation, and no verdict depends on it."""

    def verdict(self, policy: str) -> ClaimVerdict:
        """The worst verdict among a policy's findings, or among all if it has none."""
        findings = self.findings.get(policy) or chain(*self.findings.values())
        return max((finding.judge()[0] for finding in findings), key=list(ClaimVerdict).index)


def size_of(difference: Estimate) -> Estimate:
    """The absolute size of a difference, for a claim that it is small."""
    return Estimate(abs(difference.mean), difference.margin)

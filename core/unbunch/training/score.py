"""The score, and what a drill asks of it."""

from dataclasses import dataclass
from typing import NamedTuple

from unbunch.errors import require_between

HIGHEST_SCORE = 150
# Where control makes next to no difference, a trifle must not decide the score.
_LEAST_STAKE_SHARE = 0.01
# A goal that doing nothing comes this near to can be reached by luck.
_LEAST_POINTS_TO_GAIN = 20

FORMULA = "100 + 100 × (best − yours) ÷ stake"
FORMULA_TERMS = (
    "Times are passenger-minutes. Best is the lower of no control and P0. Stake is the difference "
    f"between those two, or {_LEAST_STAKE_SHARE:.0%} of no control if that is more. "
    f"Scores run from 0 to {HIGHEST_SCORE}."
)


class Score(NamedTuple):
    """Three totals of passenger-minutes for one morning, and the points that follow from them.

    Matching the better of the other two earns 100, so doing nothing does where nothing helps.
    """

    yours: float
    no_control: float
    p0: float

    @property
    def best(self) -> float:
        return min(self.no_control, self.p0)

    @property
    def stake(self) -> float:
        """What 100 points are worth."""
        return max(abs(self.no_control - self.p0), _LEAST_STAKE_SHARE * self.no_control, 1.0)

    @property
    def points(self) -> int:
        return max(0, min(HIGHEST_SCORE, round(100 + 100 * (self.best - self.yours) / self.stake)))

    @property
    def idle_points(self) -> int:
        """What doing nothing scores."""
        return self._replace(yours=self.no_control).points

    @property
    def worked(self) -> str:
        """`FORMULA` with these figures in it."""
        return f"100 + 100 × ({self.best:,.0f} − {self.yours:,.0f}) ÷ {self.stake:,.0f}"


class Check(NamedTuple):
    text: str
    is_met: bool


@dataclass(frozen=True)
class Goal:
    score: int = 70
    most_holds: int | None = None
    keep_connections: bool = False
    """No connection or relief may be missed that would have been made with no control."""
    needs_gain: bool = False
    """No pass is given on a morning with little to gain, as nobody chose it for its lesson."""

    def __post_init__(self) -> None:
        require_between("goal: score", self.score, 0, HIGHEST_SCORE)
        require_between("goal: most_holds", self.most_holds or 0, 0, 1000)

    @property
    def text(self) -> str:
        parts = [check.text for check in self.checks(0, 0, 0)]
        return "; ".join(parts).capitalize() + "."

    def is_little_to_gain(self, score: Score) -> bool:
        return self.needs_gain and score.idle_points > self.score - _LEAST_POINTS_TO_GAIN

    def checks(self, points: int, hold_count: int, missed_count: int) -> list[Check]:
        checks = [Check(f"Score {self.score} or more", points >= self.score)]
        if (most := self.most_holds) is not None:
            text = f"Give at most {most} hold{'s' * (most != 1)}" if most else "Give no holds"
            checks.append(Check(text, hold_count <= most))
        if self.keep_connections:
            checks.append(Check("Miss no connection or relief", missed_count == 0))
        return checks

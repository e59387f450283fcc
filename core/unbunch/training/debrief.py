"""The trainee's morning beside no control and P0, with the same passengers and traffic."""

from collections.abc import Sequence
from dataclasses import dataclass

from unbunch.progress import Progress, no_progress
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.orders import play
from unbunch.training.attempt import Attempt, follow_p0
from unbunch.training.drill import Drill
from unbunch.training.morning_diagram import MorningDiagram, morning_diagram
from unbunch.training.order_effect import Played
from unbunch.training.passenger_time import PassengerTime, passenger_times
from unbunch.training.real_outcome import RealOutcome, real_outcome
from unbunch.training.score import Check, Score
from unbunch.training.turning_points import Choice, TurningPoint, forks, weigh

TURNING_POINT_COUNT = 3
_NAMES = "No control", "You", "P0"


@dataclass(frozen=True)
class ControlOutcome:
    name: str
    time: PassengerTime
    hold_count: int
    held_min: float
    sketch: MorningDiagram


@dataclass(frozen=True)
class Debrief:
    """An attempt beside no control and P0, over the minutes that it lasted."""

    drill: Drill
    until_s: float
    no_control: ControlOutcome
    yours: ControlOutcome
    p0: ControlOutcome
    turning_points: tuple[TurningPoint, ...]
    p0_attempt: Attempt
    """Kept so that a retry need not work out P0's attempt again."""
    real: RealOutcome | None
    """For a take-over whose recording goes on."""

    @property
    def score(self) -> Score:
        return Score(self.yours.time.total, self.no_control.time.total, self.p0.time.total)

    @property
    def checks(self) -> list[Check]:
        yours = self.yours
        checks = self.drill.goal.checks(
            self.score.points, yours.hold_count, yours.time.missed_count
        )
        if self.until_s < self.drill.end_s:
            checks.append(Check("Stay to the end", is_met=False))
        if self.little_to_gain:
            checks.append(Check("Take over where there is more to gain", is_met=False))
        return checks

    @property
    def little_to_gain(self) -> str:
        """Why no pass can be given for this morning; empty if one can."""
        score = self.score
        if self.until_s < self.drill.end_s or not self.drill.goal.is_little_to_gain(score):
            return ""
        gain = score.no_control - score.p0
        saves = f"only {gain:,.0f} of {score.no_control:,.0f} passenger-minutes"
        return (
            f"P0 saves {saves if gain >= 1 else 'nothing'} here, and doing nothing scores "
            f"{score.idle_points}, so no pass is given. Take over shortly before buses bunch, or "
            "make it a drill and add an incident."
        )

    @property
    def is_passed(self) -> bool:
        return all(check.is_met for check in self.checks)


def debrief(
    drill: Drill, attempt: Attempt, p0: Attempt | None = None, progress: Progress = no_progress
) -> Debrief:
    """Judge an attempt. `p0` saves working that out again for the same minutes."""
    if p0 is None or p0.until_s != attempt.until_s:
        p0 = follow_p0(drill, attempt.until_s, progress)
    progress(1.0, "Replaying without each decision…")
    choices = list(forks(drill, attempt, p0))
    alternatives = [(), attempt.orders, p0.orders, *(fork.otherwise for fork in choices)]
    log = play(drill.scenario, drill.morning, alternatives)
    span_min = drill.run_up_min, (attempt.until_s - drill.minute_zero_s) / 60
    times = passenger_times(drill.scenario, drill.morning, log, span_min)
    no_control, yours, by_p0 = (_outcome(drill, log, index, times[index]) for index in range(3))
    played = [Played(log, index, time) for index, time in enumerate(times)]
    points = [
        weigh(drill, fork, played[1], otherwise)
        for fork, otherwise in zip(choices, played[3:], strict=True)
    ]
    real = real_outcome(drill, log, attempt.until_s)
    return Debrief(
        drill, attempt.until_s, no_control, yours, by_p0, _most_telling(points), p0, real
    )


def idle_debrief(drill: Drill, progress: Progress = no_progress) -> Debrief:
    """The debrief of doing nothing, which shows what there is to gain."""
    return debrief(drill, Attempt(drill.end_s, (), ()), progress=progress)


def _outcome(drill: Drill, log: CallLog, index: int, time: PassengerTime) -> ControlOutcome:
    hold_count = int((log.advised[index] > 0).sum())
    held_min = float((log.held[index] + log.eased[index]).sum())
    return ControlOutcome(
        _NAMES[index], time, hold_count, held_min, morning_diagram(drill, log, index)
    )


def _most_telling(points: Sequence[TurningPoint]) -> tuple[TurningPoint, ...]:
    """The decisions that mattered most. Letting a bus pass counts only where it lost time.

    A hold that P0 gave on its own morning may make no sense on the trainee's.
    """
    real = [p for p in points if p.choice is not Choice.LET_PASS or p.saved <= -1]
    return tuple(sorted(real, key=lambda point: -abs(point.saved))[:TURNING_POINT_COUNT])

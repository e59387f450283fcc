"""Whether a drill can be passed without thought, for the trainer who is building it."""

from dataclasses import dataclass

from unbunch.progress import Progress, no_progress
from unbunch.training.attempt import follow_advice
from unbunch.training.debrief import Debrief, debrief, idle_debrief
from unbunch.training.drill import Drill
from unbunch.training.turning_points import Choice


@dataclass(frozen=True)
class Difficulty:
    """The debriefs of three ways to play."""

    idle: Debrief
    accepting: Debrief | None
    """Taking every card. None where the trainee can't see the cards."""
    choosing: Debrief | None
    """Dismissing the cards for the bus whose hold did most harm. None unless that scores more."""

    @property
    def is_flawed(self) -> bool:
        """Practice may be passed by following the advice, but a test may not."""
        is_free = self.idle.drill.is_test and self.accepting and self.accepting.is_passed
        return bool(self.idle.is_passed or self.idle.little_to_gain or is_free)

    @property
    def text(self) -> str:
        gain = self.idle.score.no_control - self.idle.score.p0
        sentences = [
            f"P0 saves {gain:,.0f} passenger-minutes." if gain >= 1 else "P0 saves nothing."
        ]
        if self.idle.little_to_gain:
            return f"{sentences[0]} That leaves too little to gain for a pass: add an incident."
        ways = {
            "Doing nothing": self.idle,
            "Accepting every card": self.accepting,
            "Dismissing the worst bus's cards": self.choosing,
        }
        sentences += [
            f"{way} scores {it.score.points} and {'passes' if it.is_passed else 'does not pass'}."
            for way, it in ways.items()
            if it
        ]
        return " ".join(sentences)


def difficulty(drill: Drill, progress: Progress = no_progress) -> Difficulty:
    idle = idle_debrief(drill, progress)
    if drill.is_test and drill.advice != "shown":
        return Difficulty(idle, None, None)
    p0 = idle.p0_attempt
    accepting = debrief(drill, follow_advice(drill, drill.end_s, progress), p0)
    given = (point for point in accepting.turning_points if point.choice is Choice.GAVE)
    worst = min(given, key=lambda point: point.saved, default=None)
    if worst is None or worst.saved >= 0:
        return Difficulty(idle, accepting, None)
    attempt = follow_advice(drill, drill.end_s, progress, spared=worst.decision.hold.run_id)
    choosing = debrief(drill, attempt, p0)
    is_better = choosing.score.points > accepting.score.points
    return Difficulty(idle, accepting, choosing if is_better else None)

"""The first lesson: six steps, each finished by doing something in the console."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from unbunch.advising.advice import NOTICE_S, Action
from unbunch.engine.snapshot import BusSnapshot, Snapshot

Part = Literal["diagram", "headways", "queue", "replay"]


class Stage(IntEnum):
    LINES = 0
    GAPS = 1
    FORECAST = 2
    HOLD = 3
    RESPONSE = 4
    ALONE = 5


@dataclass(frozen=True)
class Step:
    """Something to know, something to do, and the part of the screen to look at."""

    title: str
    text: str
    task: str
    part: Part


STEPS = {
    Stage.LINES: Step(
        "Each line is a bus",
        "Time runs across and the stops run up, so a bus climbs from left to right. A flat piece "
        "is a bus standing still. The upright line is now.",
        "Click a bus on the diagram, or press ].",
        "diagram",
    ),
    Stage.GAPS: Step(
        "The gap is the wait",
        "The space across from one line to the next is the gap between two buses. Each bar shows "
        "one gap against the target. A long gap means a long wait and a full bus.",
        "Select the bus with the shortest gap ahead of it: click the shortest bar.",
        "headways",
    ),
    Stage.FORECAST: Step(
        "Small gaps get smaller",
        "A bus that is close behind another finds few people waiting, so it runs faster and "
        "closes in. The dashed lines are the forecast: see the two draw together.",
        "Press Space to start the clock. It stops when there is something to decide.",
        "replay",
    ),
    Stage.HOLD: Step(
        "Your first hold",
        "The card says when the bus should leave, and why. On the diagram the wait is the hollow "
        "bar; the coloured line is the bus with the hold, and the dotted one without it.",
        "Click Accept, or press A.",
        "queue",
    ),
    Stage.RESPONSE: Step(
        "The street answers",
        "On duty, you would now read the box marked RADIO to the driver. The bus waits until that "
        "time: its line goes flat, and the bar for the gap ahead of it grows.",
        "Press Space, and watch it stand at the stop.",
        "diagram",
    ),
    Stage.ALONE: Step(
        "Now on your own",
        "That is the job: watch the gaps and hold early. A accepts advice, O gives another "
        "time, D dismisses it and U undoes. Shift+Left goes back five minutes.",
        "Press Space and work to the end. The debrief shows what your holds saved.",
        "queue",
    ),
}


class Lesson:
    """Works out the step from snapshots, so that undo and rewind go back in the lesson too."""

    def __init__(self) -> None:
        self._read = Stage.LINES
        self._snapshot: Snapshot | None = None
        self._advised_s = math.inf
        self.hint = ""

    @property
    def stage(self) -> Stage:
        snapshot = self._snapshot
        if snapshot is None or self._read < Stage.FORECAST:
            return self._read
        if snapshot.served:
            return Stage.ALONE
        if any(decision.issues_hold for decision in snapshot.standing):
            return Stage.RESPONSE
        return Stage.HOLD if snapshot.recommendations else Stage.FORECAST

    @property
    def can_skip(self) -> bool:
        """Whether this step only asks the trainee to point."""
        return self._read < Stage.FORECAST

    def skip(self) -> None:
        self._read, self.hint = Stage(min(self._read + 1, Stage.FORECAST)), ""

    def see(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        if snapshot.recommendations:
            # A decision can't wait for the earlier steps.
            self._read, self._advised_s = Stage.FORECAST, min(self._advised_s, snapshot.time_s)
        if not self.can_skip:
            self.hint = self._way_back(snapshot) if self.stage is Stage.FORECAST else ""

    def select(self, run_id: str | None) -> None:
        """Go on if the trainee has picked the bus that the step asks for, or else give a hint."""
        buses = self._snapshot.lines[0].buses if self._snapshot else ()
        bus = next((bus for bus in buses if bus.run_id == run_id), None)
        if bus is None or not self.can_skip:
            return
        if self._read is Stage.LINES or bus is min(buses, key=_gap_ahead_s):
            self.skip()
        elif bus.headway_s is None:
            self.hint = f"{bus.label} is in front, with no gap ahead of it. Try another."
        else:
            gap = f"{bus.headway_s / 60:.0f} minutes behind {bus.leader_label}"
            self.hint = f"{bus.label} is {gap}. Another bus is closer to its leader."

    def _way_back(self, snapshot: Snapshot) -> str:
        if any(each.action is Action.DISMISS for each in snapshot.standing):
            return "You dismissed the advice. Press U to have it back."
        if snapshot.time_s > self._advised_s + NOTICE_S:
            return "That bus has gone without its hold. Press Shift+Left to go back and try again."
        return ""


def _gap_ahead_s(bus: BusSnapshot) -> float:
    return math.inf if bus.headway_s is None else bus.headway_s

"""`unbunch advise SOURCE`: follows a recording or a live feed, and prints the advice."""

import argparse
import json
import sys
from collections.abc import Iterable
from contextlib import closing
from zoneinfo import ZoneInfo

from unbunch.advising import advice_text
from unbunch.advising.advice import Recommendation
from unbunch.cli import options
from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.listener import EngineListener
from unbunch.engine.live import LiveShift
from unbunch.engine.open_any import open_any
from unbunch.route.scenario import load_scenario

_LIVE_STEP_S = 1.0


class _Printer(EngineListener):
    """Prints advice when it is first given, and again under the same `id` when it changes."""

    def __init__(self, zone: ZoneInfo) -> None:
        self._zone = zone
        self.count = 0

    def on_advice(self, recommendation: Recommendation) -> None:
        hold = recommendation.hold
        line = {
            "time": recommendation.updated_s,
            "vehicle": hold.vehicle,
            "stop": hold.stop_id,
            "hold_seconds": hold.hold_s,
            "depart_at": hold.depart_at_s,
            "id": hold.id,
            "kind": hold.kind.value,
            "route": hold.line.route_id,
            "direction": hold.line.direction_id,
            "text": advice_text.instruction(hold, self._zone),
            "reason": advice_text.reason(recommendation),
        }
        print(json.dumps(line), flush=True)
        self.count += 1


def print_advice(arguments: argparse.Namespace) -> None:
    """Advise to the end of a recording, or on a feed until interrupted."""
    scenario = load_scenario(arguments.scenario) if arguments.scenario else None
    spec, changes = options.source_spec(arguments), options.plan_changes(arguments)
    with closing(open_any(spec, changes, scenario, is_on_duty=False)) as shift:
        printer = _Printer(shift.timezone)
        shift.listeners.append(printer)
        if isinstance(shift, LiveShift):
            _follow(shift)
        shift.advance_to(shift.end_s or shift.time_s)
        _warn(shift.source.quality.notes)
        if not printer.count:
            _warn(["no hold was advised", *(f"at the end: {text}" for text in _notices(shift))])


def _follow(shift: LiveShift) -> None:
    told: set[str] = set()
    while True:
        shift.wait_for_poll(_LIVE_STEP_S)
        shift.advance_to(shift.now_s())
        troubles = {*shift.snapshot().alerts, *shift.source.quality.notes}
        _warn(sorted(troubles - told))
        told = troubles


def _notices(shift: DispatchEngine) -> list[str]:
    return list(dict.fromkeys(text for line in shift.snapshot().lines for text in line.notices))


def _warn(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(f"unbunch: {sentence}", file=sys.stderr, flush=True)

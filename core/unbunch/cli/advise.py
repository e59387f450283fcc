"""`unbunch advise`: the console's advisor, on stop events, a recording or a live feed."""

import argparse
import json
import re
import sys
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from unbunch.advising import advice_text
from unbunch.advising.advice import Recommendation
from unbunch.advising.advice_keys import advice_keys
from unbunch.advising.control_points import propose_control_points
from unbunch.advising.event_stream import EventStream
from unbunch.cli import options
from unbunch.errors import InputError
from unbunch.feeds.io.time_zones import find_zone
from unbunch.files import LONGEST_LINE, read_json_lines
from unbunch.garbage_collection import collecting_rarely
from unbunch.route.scenario import load_scenario

if TYPE_CHECKING:
    from unbunch.engine.snapshot import Snapshot

_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE|-", help="a recording, feed or route file; - reads stop events"
    )
    parser.add_argument("--scenario", help="a calibrated route: a file or a bundled name")
    options.add_source_options(parser)
    options.add_plan_options(parser, has_source=True)


def run(arguments: argparse.Namespace) -> int:
    if arguments.source == "-":
        _answer_events(arguments)
    else:
        _follow_source(arguments)
    return 0


def _answer_events(arguments: argparse.Namespace) -> None:
    if arguments.scenario is None:
        raise InputError("reading stop events needs --scenario, such as --scenario cta-2006")
    if arguments.target_headway_min is not None:
        raise InputError("--target-headway goes with a SOURCE; stop events use the scenario's")
    scenario, plan = load_scenario(arguments.scenario), options.control_plan(arguments)
    if arguments.control_points is None:
        plan = replace(plan, control_points=propose_control_points(scenario))
    zone = find_zone(arguments.timezone) if arguments.timezone else None
    if zone is None and any(stop.connections for stop in scenario.stops):
        raise InputError(f"{arguments.scenario}: its timed connections need --timezone")
    stream = EventStream(scenario, plan, zone)
    for number, line in enumerate(read_json_lines(sys.stdin.buffer), start=1):
        try:
            _print(stream.answer(_parse(line)))
        except InputError as error:
            _print({"error": f"line {number}: {error}"})
        except json.JSONDecodeError as error:
            cause = f"{error.msg.lower()} at column {error.pos + 1}" if line else "empty"
            _print({"error": f"line {number}: not JSON: {cause}"})
        except (ValueError, RecursionError) as error:
            _print({"error": f"line {number}: not JSON: {error}"})


def _parse(line: str) -> Any:
    if len(line) > LONGEST_LINE:
        raise InputError(f"longer than the limit of {LONGEST_LINE:,} characters")
    if _STRAY_BYTE.search(line):
        raise InputError("not JSON: it is not text in UTF-8")
    return json.loads(line)


def _follow_source(arguments: argparse.Namespace) -> None:
    """Print advice, and again under the same `id` when it changes or is withdrawn."""
    # A CAD system need not wait for this.
    from unbunch.engine.open import open_session

    given = options.control_options(arguments)
    shown: tuple[Recommendation, ...] = ()
    told, has_advised = set[str](), False
    session = open_session(options.source_spec(arguments), given, is_on_duty=False)
    with closing(session), collecting_rarely():
        for now in session.follow():
            for advice in _withdrawn(shown, now):
                _print(_withdrawal_keys(advice, now))
            places = {b.run_id: at for at, b in enumerate(b for ln in now.lines for b in ln.buses)}
            for advice in sorted(now.recommendations, key=lambda each: places[each.hold.run_id]):
                if not any(advice.hold.is_same_order(each.hold) for each in shown):
                    _print(advice_keys(advice, now.timezone))
                    has_advised = True
            troubles = [*now.alerts, *now.quality.notes]
            _warn(text for text in troubles if text not in told)
            shown, told = now.recommendations, set(troubles)
    _warn(now.quality.tallies())
    if not has_advised:
        controlled = [line for line in now.lines if line.plan.control_points] or now.lines
        notices = dict.fromkeys(text for line in controlled for text in line.notices)
        _warn(["no hold was advised", *(f"at the end: {text}" for text in notices)])


def _withdrawn(shown: Iterable[Recommendation], now: "Snapshot") -> list[Recommendation]:
    """The advice that has gone for any reason but that its bus has left the stop."""
    still_open = {advice.hold.id for advice in now.recommendations}
    return [advice for advice in shown if advice.hold.id in now.withdrawn - still_open]


def _withdrawal_keys(advice: Recommendation, now: "Snapshot") -> dict[str, Any]:
    hold = advice.hold
    return advice_keys(advice, now.timezone) | {
        "time": now.time_s,
        "hold_seconds": 0,
        "depart_at": hold.lasting(0.0).depart_at_s,
        "text": f"Withdrawn: {advice_text.instruction(hold, now.timezone)}",
        "reason": "it is no longer advised",
        "withdrawn": True,
    }


def _warn(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(f"unbunch: {sentence}", file=sys.stderr, flush=True)


def _print(answer: dict[str, Any]) -> None:
    print(json.dumps(answer), flush=True)

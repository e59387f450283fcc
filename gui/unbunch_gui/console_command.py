"""`unbunch [SOURCE]`: checks the command line and the system, and only then loads Qt."""

import argparse
import os
import re
from datetime import time
from pathlib import Path

from unbunch.cli import options
from unbunch.errors import InputError, UnbunchError
from unbunch.progress import no_progress
from unbunch.realtime.keys import TOKEN_VARIABLE, refuse_bare_address
from unbunch.route.scenario import load_scenario
from unbunch_gui import qt_check

_SIZE_RANGE_PX = (480, 8192)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="a recording, a feed's URL or a route file; default: where the console was left",
    )
    parser.add_argument(
        "--join",
        metavar="URL",
        help=f"work a server's shift; the token is the keyring's, {TOKEN_VARIABLE}, or asked for",
    )
    parser.add_argument("--view", choices=("dispatch", "review", "plan", "train"))
    parser.add_argument("--at", type=_time_of_day, metavar="HH:MM", help="in the agency's time")
    parser.add_argument(
        "--screenshot", type=Path, metavar="FILE.png", help="save a picture of the view, and exit"
    )
    parser.add_argument("--size", type=_size, metavar="WxH", help="of the window, in pixels")
    parser.add_argument("--theme", choices=("dark", "light"))
    parser.add_argument(
        "--scenario", help="a calibrated route, as a file or a bundled name; simulated if no SOURCE"
    )
    options.add_source_options(parser)
    options.add_plan_options(parser, has_source=True)


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    scenario = load_scenario(arguments.scenario) if arguments.scenario is not None else None
    if arguments.screenshot:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    qt_check.import_qt()
    from unbunch_gui.dispatch.open_request import Request, open_request
    from unbunch_gui.launch import Launch

    source = None if arguments.source is None else options.source_spec(arguments)
    changes = options.plan_changes(arguments)
    is_on_duty = qt_check.has_display() and not arguments.screenshot
    request = Request(
        source,
        changes,
        scenario,
        arguments.at,
        is_on_duty=is_on_duty,
        target_headway_min=arguments.target_headway_min,
        server=arguments.join,
    )
    if not qt_check.has_display():
        # What is wrong with the command itself matters more, so it is looked for first.
        if arguments.view != "review":
            open_request(request, no_progress).session.close()
        raise UnbunchError(qt_check.NO_DISPLAY)
    return Launch(
        request, arguments.view, arguments.screenshot, arguments.size, arguments.theme
    ).run()


def _check(arguments: argparse.Namespace) -> None:
    options.control_plan(arguments)
    if arguments.join is not None and arguments.source is not None:
        raise InputError("--join takes the place of a SOURCE: the server has the feed")
    for location in filter(None, (arguments.source, arguments.gtfs)):
        refuse_bare_address(location)
    for name in ("gtfs", "route", "corridor", "direction", "timezone", "column"):
        if arguments.source is None and getattr(arguments, name):
            raise InputError(f"--{name} goes with a SOURCE: a recording, a feed or a route file")
    if arguments.screenshot and arguments.screenshot.suffix.lower() != ".png":
        raise InputError(f"--screenshot {arguments.screenshot}: the name must end in .png")


def _time_of_day(text: str) -> time:
    """Timetables count on past midnight, so 25:10 is taken for 01:10."""
    match = re.fullmatch(r"([0-2]?\d):([0-5]\d)(?::([0-5]\d))?", text.strip())
    if match is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 08:15")
    return time(int(match[1]) % 24, int(match[2]), int(match[3] or 0))


def _size(text: str) -> tuple[int, int]:
    least, most = _SIZE_RANGE_PX
    match = re.fullmatch(r"(\d{1,5})[xX×](\d{1,5})", text.strip())
    if match is None or not all(least <= int(side) <= most for side in match.groups()):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a size such as 1366x768, from {least} to {most} a side"
        )
    return int(match[1]), int(match[2])

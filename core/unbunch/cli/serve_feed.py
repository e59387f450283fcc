"""`unbunch serve-feed`: a recording or a simulated scenario as a live feed on this computer."""

import argparse
import sys
import time
from pathlib import Path

from unbunch.cli import options
from unbunch.engine.open import read_recording
from unbunch.errors import InputError, require_between
from unbunch.feeds.io.time_zones import find_zone
from unbunch.realtime.addresses import is_url
from unbunch.realtime.demo.feed_server import GTFS_PATH, WEBHOOK_PATH, FeedServer
from unbunch.realtime.demo.programmes import Programme, RecordedProgramme, SimulatedProgramme
from unbunch.realtime.route_file import is_route_file, is_scenario_file
from unbunch.route.scenario import load_scenario
from unbunch.simulation.peak import PEAK_ZONE

_FASTEST = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="a recording, route file or journal; or a scenario, such as cta-2006",
    )
    source.add_argument("--scenario", help="the same as giving a scenario as SOURCE")
    parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 for any free one")
    parser.add_argument("--speed", type=float, default=1.0, help="times real time (default 1)")
    parser.add_argument(
        "--skip", type=float, default=0, metavar="MINUTES", help="start this far in"
    )
    parser.add_argument("--seed", type=int, default=0, help="which day of a scenario")
    options.add_source_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the feed's address, and serve it until interrupted."""
    require_between("--port", arguments.port, 0, 65_535)
    require_between("--speed", arguments.speed, 0.01, _FASTEST)
    require_between("--seed", arguments.seed, 0)
    programme = _programme(arguments)
    require_between("--skip", arguments.skip, 0, (programme.end_s - programme.start_s) / 60)
    programme.start_s += arguments.skip * 60
    with FeedServer(programme, arguments.port, arguments.speed) as server:
        print(f"{server.url}/", flush=True)
        if server.gtfs:
            print(f"Its timetable is at {server.url}{GTFS_PATH}", file=sys.stderr)
        if isinstance(programme, SimulatedProgramme):
            print(f"Its drivers obey holds posted to {server.url}{WEBHOOK_PATH}", file=sys.stderr)
        server.serve_forever()
    return 0


def _programme(arguments: argparse.Namespace) -> Programme:
    if arguments.scenario is None and not _is_scenario(arguments.source):
        if is_url(arguments.source):
            raise InputError("SOURCE is a live feed already; give a recording or a scenario")
        return RecordedProgramme(read_recording(options.source_spec(arguments)))
    scenario = load_scenario(arguments.scenario or arguments.source)
    zone = find_zone(arguments.timezone) if arguments.timezone else PEAK_ZONE
    return SimulatedProgramme(scenario, round(time.time()), zone, arguments.seed)


def _is_scenario(location: str) -> bool:
    """Whatever is not there may be a bundled name, and `load_scenario` lists those."""
    path = Path(location)
    if is_url(location) or is_route_file(location):
        return False
    if not path.is_file():
        return not path.exists()
    return path.suffix.lower() == ".toml" or is_scenario_file(location)

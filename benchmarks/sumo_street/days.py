"""Runs whole days: one to calibrate on, and others with Unbunch in automatic mode."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

from unbunch.advising.advice import LONGEST_HOLD_S
from unbunch.advising.proposed_plan import propose_plan
from unbunch.engine.commands import SetAutomatic
from unbunch.engine.lockstep import Lockstep
from unbunch.export.spreadsheet import write_csv
from unbunch.holding.control_plan import ControlPlan
from unbunch.realtime.route_file import RouteFile, SavedLine
from unbunch.route.scenario import load_scenario

from . import layout
from .agency import MIDNIGHT_S, POLL_S, Agency
from .measures import measure
from .world import World

Changes = Mapping[str, Any]
"""Fields of the plan that are to differ from what Unbunch proposes."""

_GTFS = "gtfs.zip"
_DIRECTION_IDS = ("0", "1")


def calibrate(folder: Path, seed: int, end_s: int = layout.END_S) -> None:
    """Record an uncontrolled day's feed, and leave the GTFS and a scenario each way in `folder`."""
    layout.write_gtfs(folder / _GTFS)
    with _scratch() as scratch, _agency(scratch, seed) as agency:
        for time_s in _polls_s(end_s):
            agency.run_until(time_s)
    write_csv(
        folder / "positions.csv",
        ["timestamp", "vehicle_id", "route_id", "trip_id", "latitude", "longitude"],
        [
            (int(fix.time_s), fix.vehicle, fix.route_id, fix.trip_id, fix.latitude, fix.longitude)
            for fix in agency.fixes
        ],
    )
    for direction in _DIRECTION_IDS:
        command = ["calibrate", "positions.csv", "--gtfs", _GTFS, "--direction", direction]
        fitted = subprocess.run(
            [sys.executable, "-m", "unbunch_gui", *command],
            cwd=folder,
            check=True,
            capture_output=True,
        )
        (folder / f"{direction}.toml").write_bytes(fitted.stdout)


def run_day(
    folder: Path, seed: int, changes: Changes | None, end_s: int = layout.END_S
) -> dict[str, float]:
    """The measures of one day, or with None for no control. `folder` is calibrated."""
    with _scratch() as scratch:
        with _agency(scratch, seed) as agency:
            if changes is None:
                agency.run_until(end_s)
            else:
                _control(agency, _settings(folder, agency.address, changes), end_s)
        measures = measure(scratch, end_s)
    trip_count = sum(trip.start_s < end_s for day in layout.blocks().values() for trip in day)
    return measures | {
        "hold a trip": agency.held_s / 60 / trip_count,
        "calls a trip": agency.calls / trip_count,
    }


def _control(agency: Agency, settings: RouteFile, end_s: int) -> None:
    first_s, *later_s = _polls_s(end_s)
    agency.run_until(first_s)
    with closing(Lockstep(settings, MIDNIGHT_S + first_s)) as console:
        # Long enough that no advice waits for a dispatcher.
        console.session.execute(SetAutomatic(LONGEST_HOLD_S))
        for time_s in later_s:
            agency.run_until(time_s)
            console.poll_at(MIDNIGHT_S + time_s)


def _settings(folder: Path, address: str, changes: Changes) -> RouteFile:
    lines = []
    for direction in _DIRECTION_IDS:
        scenario = load_scenario(folder / f"{direction}.toml")
        own_plan = propose_plan(scenario, ControlPlan(**changes), given=changes)
        lines.append(SavedLine(layout.ROUTE_ID, direction, own_plan, scenario=scenario))
    return RouteFile(
        f"{address}/positions",
        gtfs=str(folder / _GTFS),
        routes=(layout.ROUTE_ID,),
        webhook=f"{address}/holds",
        lines=tuple(lines),
    )


def _polls_s(end_s: int) -> range:
    return range(layout.SERVICE_START_S - 4 * POLL_S, end_s + 1, POLL_S)


@contextmanager
def _agency(folder: Path, seed: int) -> Iterator[Agency]:
    with closing(World(folder, seed)) as world, closing(Agency(world, seed)) as agency:
        yield agency


@contextmanager
def _scratch() -> Iterator[Path]:
    """A folder for SUMO's files, and for a journal that no other day has seen."""
    with tempfile.TemporaryDirectory() as name, mock.patch.dict(os.environ, UNBUNCH_HOME=name):
        yield Path(name)

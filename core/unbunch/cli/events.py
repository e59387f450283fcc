"""`unbunch events`: the stop visits that tracking finds in a recording."""

import argparse
import sys

from unbunch.cli.tracked import add_recording, track
from unbunch.tracking.stop_visits_csv import stop_visits_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print TIDES `stop_visits` CSV, and on standard error what was dropped or repaired."""
    recording, source, journeys = track(arguments)
    table = stop_visits_csv(journeys, source.routes, source.lines)
    # Standard output ends lines in the system's own way.
    sys.stdout.write(table.replace("\r\n", "\n"))
    remarks = [*source.quality.notes, *source.quality.tallies()]
    if not journeys:
        remarks.append(f"No bus in {recording.name} was seen to visit a stop.")
    sys.stderr.writelines(f"{remark}\n" for remark in remarks)
    return 0

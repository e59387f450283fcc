"""`unbunch events`: the stop visits that tracking finds in a recording."""

import argparse
import sys

from unbunch.cli import options
from unbunch.live.opening import read_any
from unbunch.progress import no_progress
from unbunch.tracking.replay import RecordingSource
from unbunch.tracking.stop_visits import stop_visits_csv
from unbunch.tracking.visits import journeys_in, play_through


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("source", metavar="SOURCE", help="a recording, route file or journal")
    options.add_source_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print TIDES `stop_visits` CSV, and on standard error what was dropped or repaired."""
    spec = options.source_spec(arguments)
    recording = read_any(spec, no_progress)
    source = RecordingSource(recording, spec.direction_id)
    journeys = journeys_in(play_through(source, recording))
    table = stop_visits_csv(journeys, source.routes, source.lines)
    # Standard output ends lines in the system's own way.
    sys.stdout.write(table.replace("\r\n", "\n"))
    quality = source.quality
    remarks = [
        *quality.notes,
        *(f"Dropped {count}: {cause}" for cause, count in quality.dropped.most_common()),
        *(f"Repaired {count}: {cause}" for cause, count in quality.repaired.most_common()),
    ]
    if not journeys:
        remarks.append(f"No bus in {recording.name} was seen to visit a stop.")
    sys.stderr.writelines(f"{remark}\n" for remark in remarks)
    return 0

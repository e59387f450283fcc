"""What the commands that track a whole recording share."""

import argparse

from unbunch.cli import options
from unbunch.engine.open import read_recording
from unbunch.feeds.recording import Recording
from unbunch.progress import no_progress
from unbunch.tracking.journeys import Journey, journeys_in, play_through
from unbunch.tracking.recording_source import RecordingSource


def add_recording(parser: argparse.ArgumentParser) -> None:
    """Add SOURCE and the options that go with it."""
    parser.add_argument("source", metavar="SOURCE", help="a recording, route file or journal")
    options.add_source_options(parser)


def track(arguments: argparse.Namespace) -> tuple[Recording, RecordingSource, list[Journey]]:
    """Read the recording, and play it to the end."""
    spec = options.source_spec(arguments)
    recording = read_recording(spec, no_progress)
    source = RecordingSource(recording, spec.direction_id)
    return recording, source, journeys_in(play_through(source, recording), recording.quality)

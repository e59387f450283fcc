"""The real recordings that are long enough to judge forecasts and orders on."""

import sys
from pathlib import Path

from unbunch.feeds.load import open_recording
from unbunch.feeds.recording import Recording, SourceSpec

RECORDINGS = {
    "capmetro-801": ("capmetro-801/vehicle_positions_2016-12-16.csv", "capmetro-801/gtfs.zip"),
    "cta-66": ("cta-66", None),
    "cta-9": ("cta-9-x9/9_bus.csv", None),
    "cta-x9": ("cta-9-x9/X9_bus.csv", None),
    "mbta-1 2018": ("mbta-1/arrival_departure_2018-10-01.csv", None),
    "mbta-1 2021": ("mbta-1/arrival_departure_2021-04-01.csv", None),
    "mbta-1 2023": ("mbta-1/arrival_departure_2023-01-01.csv", None),
}


def data_folder() -> Path:
    """The command line's first argument, or else ../shared/data."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else default
    if not folder.is_dir():
        sys.exit(f"{folder}: no such folder; name the one that holds the recordings")
    return folder


def recording(folder: Path, name: str) -> Recording:
    location, gtfs = RECORDINGS[name]
    return open_recording(SourceSpec(str(folder / location), gtfs and str(folder / gtfs)))

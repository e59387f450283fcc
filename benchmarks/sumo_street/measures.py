"""What a day was like, from SUMO's output files alone."""

from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from unbunch.metrics import regularity, stop_headways

from .layout import BLOCKS, HEADWAY_S, SCORED_FROM_S, SCORED_UNTIL_S
from .world import STOP_OUTPUT, TRIP_OUTPUT


def measure(folder: Path, end_s: float) -> dict[str, float]:
    """Minutes, over the headways that end and the passengers who set out in the scored hours."""
    return _service(folder) | _passengers(folder, end_s)


def _service(folder: Path) -> dict[str, float]:
    departures_s, trip_count = defaultdict(list), 0
    for call in ElementTree.parse(folder / STOP_OUTPUT).getroot():
        stop_id = call.attrib["busStop"]
        if int(stop_id[1:]) < BLOCKS:
            departures_s[stop_id].append(float(call.attrib["ended"]))
        else:
            trip_count += float(call.attrib["started"]) >= SCORED_FROM_S
    stops = (stop_headways(times_s, target_s=HEADWAY_S) for times_s in departures_s.values())
    figures = regularity(
        [gap for gap in stop if SCORED_FROM_S <= gap.departure_s < SCORED_UNTIL_S] for stop in stops
    )
    return {
        "excess wait": figures.excess_wait_s / 60,
        "headway CV": figures.headway_cv,
        "trips completed": trip_count,
    }


def _passengers(folder: Path, end_s: float) -> dict[str, float]:
    """Whoever is still on the way at the end counts until then."""
    waits_s, journeys_s = [], []
    for person in ElementTree.parse(folder / TRIP_OUTPUT).getroot():
        start_s, ride = float(person.attrib["depart"]), person.find("ride")
        if SCORED_FROM_S <= start_s < SCORED_UNTIL_S:
            boarded_s, arrived_s = (float(ride.get(key, -1)) for key in ("depart", "arrival"))
            waits_s.append((boarded_s if boarded_s > 0 else end_s) - start_s)
            journeys_s.append((arrived_s if arrived_s > 0 else end_s) - start_s)
    return {"wait": float(np.mean(waits_s)) / 60, "wait plus ride": float(np.mean(journeys_s)) / 60}

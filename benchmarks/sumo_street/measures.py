"""What a day was like, from SUMO's output files alone."""

from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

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
    headways_s = []
    for times_s in map(np.sort, departures_s.values()):
        is_scored = (times_s[1:] >= SCORED_FROM_S) & (times_s[1:] < SCORED_UNTIL_S)
        headways_s.append(np.diff(times_s)[is_scored])
    # The mean wait of someone who comes at random, less what the timetable promises.
    waits_s = [(gaps**2).sum() / gaps.sum() / 2 for gaps in headways_s]
    return {
        "excess wait": (float(np.mean(waits_s)) - HEADWAY_S / 2) / 60,
        "headway CV": float(np.mean([gaps.std() / gaps.mean() for gaps in headways_s])),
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

"""Writes SUMO's input files: the network, and one day's buses, cars and passengers."""

import subprocess
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
import sumo

from . import layout
from .layout import BLOCK_M, BLOCKS, DIRECTIONS, END_S, SERVICE_START_S

PROGRAMS = Path(sumo.SUMO_HOME) / "bin"
BEGIN_S = SERVICE_START_S - 300
STEP_S = 2

_STREET_SEED = 9
_SPEED_LIMIT_M_PER_S = 13.4
_CAR_TRIP_BLOCKS = 7
_DEPOT_LEAD_S = 300


def write_network(folder: Path) -> Path:
    """Two lanes each way, a fixed-time signal at every junction, and a turn at each end."""
    nodes, edges, signals = Element("nodes"), Element("edges"), Element("tlLogics")
    random = np.random.default_rng(_STREET_SEED)
    for junction in range(BLOCKS + 1):
        is_signal = 0 < junction < BLOCKS
        kind = "traffic_light" if is_signal else "priority"
        _add(nodes, "node", id=junction, x=junction * BLOCK_M, y=0, type=kind)
        if is_signal:
            offset_s, green_s = random.integers([0, 40], [layout.SIGNAL_CYCLE_S, 66])
            plan = _add(
                signals, "tlLogic", id=junction, type="static", programID=0, offset=offset_s
            )
            for light, length_s in (
                ("G", green_s),
                ("y", 4),
                ("r", layout.SIGNAL_CYCLE_S - green_s - 4),
            ):
                _add(plan, "phase", duration=length_s, state=light * 4)
    for block in range(BLOCKS):
        for way, ends in ("E", (block, block + 1)), ("W", (BLOCKS - block, BLOCKS - block - 1)):
            link = dict(zip(("from", "to"), ends, strict=True))
            name = layout.edge(way, block)
            _add(edges, "edge", id=name, numLanes=2, speed=_SPEED_LIMIT_M_PER_S, **link)
    network = folder / "street.net.xml"
    command = [PROGRAMS / "netconvert", "-o", network, "--no-turnarounds.except-deadend"]
    for option, root in ("-n", nodes), ("-e", edges), ("-i", signals):
        command += [option, _save(root, folder / f"{root.tag}.xml")]
    subprocess.run([*command, "--xml-validation", "never"], check=True, capture_output=True)
    return network


def write_day(folder: Path, seed: int) -> Path:
    """Everything that moves. The seed draws the passengers; SUMO's own seed does the rest."""
    day = Element("additional")
    for stop in (stop for direction in DIRECTIONS for stop in layout.stops(direction)):
        place = {"lane": f"{stop.edge}_0", "startPos": stop.end_m - 45, "endPos": stop.end_m}
        _add(day, "busStop", id=stop.id, personCapacity=500, **place)
    _add_cars(day)
    _add_buses(day)
    _add_riders(day, np.random.default_rng(seed))
    return _save(day, folder / "day.add.xml")


def _add_cars(day: Element) -> None:
    # SUMO's steps are two seconds long, for speed, and a driver can't react in less than one.
    _add(day, "vType", id="DEFAULT_VEHTYPE", tau=STEP_S)
    rate = layout.CARS_AN_HOUR / 3600
    # Cars keep off the terminals' blocks.
    spans = [
        (first, first + _CAR_TRIP_BLOCKS - 1) for first in range(1, BLOCKS - 2, _CAR_TRIP_BLOCKS)
    ]
    for way in DIRECTIONS:
        for first, last in spans:
            ends = {"from": layout.edge(way, first), "to": layout.edge(way, last)}
            entry = {"departLane": "best", "departSpeed": "max", "period": f"exp({rate})"}
            _add(day, "flow", id=f"car{way}{first}", begin=BEGIN_S, end=END_S, **ends, **entry)


def _add_buses(day: Element) -> None:
    riders = {"personCapacity": layout.CAPACITY, "boardingDuration": layout.RIDER_TIME_S}
    _add(
        day,
        "vType",
        id="bus",
        vClass="bus",
        tau=STEP_S,
        speedFactor="normc(0.9,0.08,0.7,1.1)",
        **riders,
    )
    for name, trips in layout.blocks().items():
        depart_s = trips[0].start_s - _DEPOT_LEAD_S
        bus = _add(day, "vehicle", id=name, type="bus", line=layout.ROUTE_ID, depart=depart_s)
        edges = (layout.edge(trip.direction, block) for trip in trips for block in range(BLOCKS))
        _add(bus, "route", edges=" ".join(edges))
        for trip in trips:
            first, *others = layout.stops(trip.direction)
            _add(bus, "stop", busStop=first.id, duration=layout.LEAST_LAYOVER_S, until=trip.start_s)
            for stop in others:
                _add(bus, "stop", busStop=stop.id, duration=layout.DOOR_TIME_S)


def _add_riders(day: Element, random: np.random.Generator) -> None:
    shares = np.random.default_rng(_STREET_SEED).lognormal(0, 0.6, (len(DIRECTIONS), BLOCKS))
    for way, way_shares in zip(DIRECTIONS, shares, strict=True):
        stops = layout.stops(way)
        for number, share in enumerate(way_shares / way_shares.sum()):
            stop = stops[number]
            opens_s = SERVICE_START_S + layout.TRIP_S * number / BLOCKS - layout.HEADWAY_S
            count = random.poisson(layout.RIDERS_AN_HOUR * share * (END_S - opens_s) / 3600)
            rides = random.geometric(1 / layout.MEAN_RIDE_STOPS, count)
            for rider, time_s in enumerate(np.sort(random.uniform(opens_s, END_S, count))):
                start = {"depart": int(time_s), "departPos": stop.end_m - 10}
                person = _add(day, "person", id=f"{stop.id}-{rider}", **start)
                _add(person, "stop", busStop=stop.id, duration=0)
                goal = stops[min(number + rides[rider], BLOCKS)]
                _add(person, "ride", busStop=goal.id, lines=layout.ROUTE_ID)


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _save(root: Element, path: Path) -> Path:
    ElementTree(root).write(path)
    return path

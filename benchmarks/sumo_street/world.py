"""One day in SUMO, stepped from outside: where the buses are, and drivers to be told things."""

import contextlib
import subprocess
import sys
from pathlib import Path

import sumo

from . import inputs, layout

sys.path.append(str(Path(sumo.SUMO_HOME) / "tools"))
import traci  # SUMO ships it beside its programs

STOP_OUTPUT = "stops.xml"
TRIP_OUTPUT = "trips.xml"


class World:
    """Writes SUMO's own output into `folder`, which is complete once this is closed."""

    def __init__(self, folder: Path, seed: int) -> None:
        options = {
            "net-file": inputs.write_network(folder),
            "additional-files": inputs.write_day(folder, seed),
            "begin": inputs.BEGIN_S,
            "seed": seed,
            "stop-output": folder / STOP_OUTPUT,
            "personinfo-output": folder / TRIP_OUTPUT,
            "tripinfo-output": folder / "vehicles.xml",
            "device.tripinfo.explicit": "none",
            "tripinfo-output.write-unfinished": True,
            "step-length": inputs.STEP_S,
            "time-to-teleport": -1,
            "xml-validation": "never",
            "no-step-log": True,
            "no-warnings": True,
        }
        command = [str(inputs.PROGRAMS / "sumo")]
        command += [part for name, value in options.items() for part in (f"--{name}", str(value))]
        port = traci.getFreeSocketPort()
        self._process = subprocess.Popen([*command, "--remote-port", str(port)])
        with contextlib.redirect_stdout(None):
            self._sumo = traci.connect(port, 600, "127.0.0.1", self._process, 0.1)
        self._blocks = layout.blocks()
        self.time_s = inputs.BEGIN_S

    def run_until(self, time_s: int) -> None:
        self._sumo.simulationStep(float(time_s))
        self.time_s = time_s

    def buses(self) -> list[tuple[str, layout.Trip, float, float]]:
        """Each bus on the street, its trip, and its x and y."""
        vehicles = self._sumo.vehicle
        about = set(vehicles.getIDList())
        return [
            (bus, trips[vehicles.getRouteIndex(bus) // layout.BLOCKS], *vehicles.getPosition(bus))
            for bus, trips in self._blocks.items()
            if bus in about
        ]

    def leave_at(self, bus: str, stop_id: str, time_s: float) -> bool:
        """Have a bus wait at a stop until a time, and say whether it heard before it had left."""
        coming = self._sumo.vehicle.getStops(bus, layout.BLOCKS)
        places = [stop.stoppingPlaceID for stop in coming]
        if stop_id not in places:
            return False
        index = places.index(stop_id)
        arrived_s = coming[index].arrival
        if arrived_s < 0:
            self._sumo.vehicle.setStopParameter(bus, index, "until", str(round(time_s)))
            return True
        is_terminal = stop_id[1:] == "0"
        ready_s = arrived_s + (layout.LEAST_LAYOVER_S if is_terminal else layout.DOOR_TIME_S)
        left_s = max(time_s, ready_s, self.time_s) - self.time_s
        self._sumo.vehicle.setStopParameter(bus, index, "duration", str(round(left_s)))
        return True

    def close(self) -> None:
        self._sumo.close()

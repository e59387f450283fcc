"""The agency's side of the wire: a late, noisy GTFS-Realtime feed, and a webhook to its drivers."""

import json
import random
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

from unbunch.realtime.demo.gtfs_realtime_writer import vehicle_positions
from unbunch.route.reports import Fix

from . import layout
from .world import World

POLL_S = 30
DELAY_S = 20
GPS_NOISE_M = 10
COMPLIANCE = 0.8

MIDNIGHT_S = layout.MIDNIGHT.timestamp()


class Agency:
    """Serves on loopback until it is closed."""

    def __init__(self, world: World, seed: int) -> None:
        self._world, self._seed = world, seed
        self._noise = random.Random(seed)
        self._snapshot = b""
        self._messages: list[dict] = []
        self.fixes: list[Fix] = []
        """All that the feed has carried."""
        self.calls = 0
        self.held_s = 0.0
        """What drivers were asked for on the road, obeyed or not."""
        self._server = HTTPServer(("127.0.0.1", 0), self._handler())
        self.address = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def run_until(self, time_s: int) -> None:
        """Pass on the messages that have come, let time go by, and publish where buses were."""
        while self._messages:
            self._tell_driver(self._messages.pop(0))
        self._world.run_until(time_s - DELAY_S)
        fixes = [self._fix(*bus) for bus in self._world.buses()]
        self._world.run_until(time_s)
        self._snapshot = vehicle_positions(fixes, MIDNIGHT_S + time_s)
        self.fixes += [replace(fix, received_s=MIDNIGHT_S + time_s) for fix in fixes]

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def _fix(self, bus: str, trip: layout.Trip, x_m: float, y_m: float) -> Fix:
        seen_m = (self._noise.gauss(metres, GPS_NOISE_M) for metres in (x_m, y_m))
        time_s = MIDNIGHT_S + self._world.time_s
        return Fix(time_s, bus, *layout.coordinates(*seen_m), layout.ROUTE_ID, trip.id)

    def _tell_driver(self, message: dict) -> None:
        if message["action"] != "hold":
            raise NotImplementedError("nobody withdraws a hold in this trial")
        self.calls += 1
        if message["kind"] == "at stop":
            self.held_s += message["hold_seconds"]
        if random.Random(f"{self._seed} {message['hold_id']}").random() < COMPLIANCE:
            leave_s = message["depart_at"] - MIDNIGHT_S
            self._world.leave_at(message["vehicle"], message["stop"], leave_s)

    def _handler(self) -> type[BaseHTTPRequestHandler]:
        agency = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                self._reply(agency._snapshot)

            def do_POST(self) -> None:
                body = self.rfile.read(int(self.headers["Content-Length"]))
                agency._messages.append(json.loads(body))
                self._reply(b"")

            def log_message(self, *_: object) -> None:
                pass

            def _reply(self, body: bytes) -> None:
                self.send_response(200)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

        return Handler

"""Loopback servers that stand in for an agency, and a desk that follows one step by step."""

import contextlib
import json
import threading
import time
from base64 import b64encode
from collections import deque
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import pytest

from unbunch.engine.lockstep import Lockstep
from unbunch.realtime import feed_connection, keys
from unbunch.realtime.demo.gtfs_realtime_writer import vehicle_positions
from unbunch.realtime.demo.gtfs_writer import gtfs_zip
from unbunch.realtime.demo.programmes import SimulatedProgramme
from unbunch.realtime.route_file import RouteFile
from unbunch.route.scenario import Scenario, ScenarioStop

T = 1_780_060_000
ZONE = ZoneInfo("America/Chicago")
KEY = "s3cr3t-K3y"
SECRET, OTHER_SECRET = (f"whsec_{b64encode(each * 32).decode()}" for each in (b"a", b"b"))
POLL_S = 30
SCENARIO = Scenario(
    "9 Ashland",
    alpha=0.05,
    beta=0.08,
    headway=8,
    headway_spread=5,
    stops=tuple(
        ScenarioStop(f"s{number}", 5.0 * (number > 0), 0.8, 2.0, 0.3, name=f"Street {number}")
        for number in range(8)
    ),
)


class Request(NamedTuple):
    path: str
    query: dict
    headers: dict
    body: bytes


class Answer(NamedTuple):
    content: bytes = b""
    status: int = 200
    headers: dict = {}  # noqa: RUF012


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(address.path, dict(parse_qsl(address.query)), self.headers, body)
        self.server.requests.append(request)
        answer = self.server.script.popleft() if self.server.script else self.server.usual(request)
        with contextlib.suppress(OSError):
            if callable(answer):
                return answer(self)
            self.send_response(answer.status)
            for name, value in ({"Content-Length": len(answer.content)} | answer.headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(answer.content)
        return None

    do_POST = do_GET

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """Gives the answers in `script` first. A function among them writes to the socket itself."""

    def __init__(self, usual=lambda request: Answer()):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.usual, self.script, self.requests = usual, deque(), []
        self.url = f"http://127.0.0.1:{self.server_port}"

    def posted(self):
        return [json.loads(request.body) for request in self.requests]


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


@contextlib.contextmanager
def running(server):
    thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
    thread.start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
        thread.join()


class Agency:
    """A simulated route with a GTFS file, a feed at `time_s`, and a webhook."""

    def __init__(self, folder, start_s=T):
        self.time_s = start_s
        self.programme = SimulatedProgramme(SCENARIO, start_s, ZONE, seed=2)
        self.gtfs = folder / "gtfs.zip"
        self.gtfs.write_bytes(gtfs_zip(self.programme.routes))
        self.feed = Server(lambda request: self.snapshot())
        self.hook = Server()
        self.settings = RouteFile(self.feed.url, gtfs=str(self.gtfs), webhook=self.hook.url)
        self.desks = []

    def fixes(self):
        return self.programme.fixes_at(self.time_s)

    def snapshot(self):
        return Answer(vehicle_positions(self.fixes(), self.time_s))

    def open(self, **changes):
        self.desks.append(Lockstep(replace(self.settings, **changes), self.time_s))
        return self.desks[-1]

    def play(self, desk, polls=1):
        for _ in range(polls):
            self.time_s += POLL_S
            desk.poll_at(self.time_s)
        return desk.session.snapshot()

    def advice(self, desk, time_left_s=200):
        """Play on until a hold is advised with time to spare."""
        for _ in range(200):
            for advice in self.play(desk).recommendations:
                if advice.hold.is_wait and advice.hold.depart_at_s > self.time_s + time_left_s:
                    return advice
        raise AssertionError("no hold was advised")


@pytest.fixture
def agency(tmp_path):
    agency = Agency(tmp_path)
    with running(agency.feed), running(agency.hook):
        yield agency
        for desk in agency.desks:
            desk.close()


@pytest.fixture
def distant(agency, monkeypatch):
    """The agency's loopback servers, passed off as another computer's."""
    monkeypatch.setattr("unbunch.realtime.http_client.is_loopback", lambda _: False)
    monkeypatch.setattr("urllib.request.getproxies", dict)
    monkeypatch.setattr(feed_connection, "_last_opening", [])
    return agency


@pytest.fixture
def server():
    with running(Server()) as server:
        yield server


@pytest.fixture(autouse=True)
def _no_keys_left_over(monkeypatch):
    monkeypatch.setattr(keys, "_keys_of_this_run", {})
    monkeypatch.delenv(keys.WEBHOOK_SECRET_VARIABLE, raising=False)
    monkeypatch.delenv(keys.FEED_KEY_VARIABLE, raising=False)


@pytest.fixture
def keyring(monkeypatch):
    """A keyring that works, as a dictionary by account."""
    kept = {}
    monkeypatch.setattr("keyring.get_password", lambda _, account: kept.get(account))
    monkeypatch.setattr("keyring.set_password", lambda _, name, key: kept.update({name: key}))
    return kept


def everything_written(*folders):
    files = (path for folder in folders for path in folder.rglob("*") if path.is_file())
    return b"".join(path.read_bytes() for path in files if path.name != "lock")

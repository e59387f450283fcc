"""Shares a simulated shift on loopback, and asks for what a phone would: for the self-test."""

import threading
import time
from contextlib import ExitStack, closing

import httpx

from unbunch.engine.open import open_session
from unbunch.realtime.demo.feed_server import FeedServer
from unbunch.realtime.demo.programmes import SimulatedProgramme
from unbunch.realtime.route_file import RouteFile
from unbunch.route.scenario import load_scenario
from unbunch.server.accounts import Role
from unbunch.server.binding import Binding
from unbunch.server.sharing import Sharing
from unbunch.simulation.peak import PEAK_ZONE

_PATIENCE_S = 60


def statuses_of(paths: list[str]) -> dict[str, int]:
    """How a server answers a viewer at each of these."""
    programme = SimulatedProgramme(load_scenario("cta-2006"), round(time.time()), PEAK_ZONE)
    with ExitStack() as stack:
        feed = stack.enter_context(FeedServer(programme))
        threading.Thread(target=feed.serve_forever, args=(0.05,), daemon=True).start()
        stack.callback(feed.shutdown)
        session = stack.enter_context(closing(open_session(RouteFile(feed.url))))
        sharing = Sharing(session, Binding(port=0))
        stack.callback(sharing.stop)
        (token,) = sharing.users.add(["self-test"], Role.VIEWER)
        headers = {"Authorization": f"Bearer {token}"}
        with httpx.Client(headers=headers, timeout=_PATIENCE_S, trust_env=False) as client:
            return {path: _status(client, sharing.url + path) for path in paths}


def _status(client: httpx.Client, url: str) -> int:
    """A stream never ends, and shows that it works by its first bytes."""
    with client.stream("GET", url) as reply:
        next(reply.iter_bytes())
        return reply.status_code

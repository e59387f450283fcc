"""A server on loopback, over the simulated agency's feed, with a user of each role."""

import uuid

import httpx
import pytest

from unbunch.server.accounts import Role
from unbunch.server.binding import Binding
from unbunch.server.remote_session import RemoteSession
from unbunch.server.sharing import Sharing

PEOPLE = {
    "early": Role.DISPATCHER,
    "late": Role.DISPATCHER,
    "viewer": Role.VIEWER,
    "admin": Role.ADMIN,
}


class ControlRoom:
    """Time moves only when `play` is called. Between calls nothing is published."""

    def __init__(self, agency, binding=None, **changes):
        self.agency, self.tokens, self._desks = agency, {}, []
        self._binding, self._changes = binding or Binding(port=0), changes
        self.start()
        for name, role in PEOPLE.items():
            self.add(name, role)

    def start(self):
        self.lockstep = self.agency.open(**self._changes)
        self.sharing = Sharing(self.lockstep.session, self._binding)
        self.lockstep.session = self.shared = _Stepped(self.sharing.session)
        self.url = self.sharing.url
        self._binding = Binding(**vars(self._binding) | {"port": httpx.URL(self.url).port})
        self.http = httpx.Client(base_url=self.url, trust_env=False)

    def stop(self):
        self.http.close()
        self.sharing.stop().close()

    def add(self, name, role):
        (self.tokens[name],) = self.sharing.users.add([name], role, renews=True)
        self.publish()
        return self.tokens[name]

    def publish(self):
        self.shared.advance_to()
        return self.shared.snapshot()

    def play(self, polls=1):
        return self.agency.play(self.lockstep, polls)

    def advice(self):
        return self.agency.advice(self.lockstep)

    def headers(self, name):
        return {"Authorization": f"Bearer {self.tokens[name]}"}

    def get(self, name, path="/api/v1/snapshot"):
        return self.http.get(path, headers=self.headers(name))

    def post(self, name, path, body):
        return self.http.post(path, json=body, headers=self.headers(name))

    def decide(self, name, action, hold, **more):
        body = {"id": str(uuid.uuid4()), "action": action, "hold_id": hold.id} | more
        return self.post(name, "/api/v1/commands", body)

    def join(self, name):
        self._desks.append(RemoteSession(self.url, self.tokens[name]))
        return self._desks[-1]

    def close(self):
        self.stop()
        for desk in self._desks:
            desk.close()


class _Stepped:
    """A shared session, with the parts of the live one that `Lockstep` drives."""

    def __init__(self, shared):
        self._shared = shared

    def __getattr__(self, name):
        return getattr(self._shared if hasattr(self._shared, name) else self._shared.live, name)


@pytest.fixture
def room(agency, monkeypatch):
    """With no webhook."""
    monkeypatch.setattr("unbunch.server.shared_session.STALLED_AFTER_S", 600)
    room = ControlRoom(agency, webhook=None)
    yield room
    room.close()

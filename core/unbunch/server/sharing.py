"""Starts and stops the sharing of a live session, for `unbunch serve` and for a console."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from unbunch.engine.live import LiveSession
from unbunch.engine.open import Session
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.garbage_collection import collecting_rarely
from unbunch.server.accounts import Users
from unbunch.server.binding import Binding
from unbunch.server.http_server import HttpServer
from unbunch.server.shared_session import SharedSession
from unbunch.thread_switching import switching_threads_every

_SWITCH_INTERVAL_S = 0.001
NOT_LIVE = (
    "Only a live feed can be shared, as decisions must go into its journal. "
    "To share a recording, play it as a feed with `unbunch serve-feed`."
)


class Sharing:
    """From now on use `session` in place of the one that was given, and keep advancing it."""

    def __init__(
        self,
        session: Session,
        binding: Binding,
        source: SourceSpec | None = None,
        *,
        host: str = "",
        users_path: Path | None = None,
        listener: socket.socket | None = None,
    ) -> None:
        """`host` names the dispatcher at the console that shares, if there is one."""
        if not isinstance(session, LiveSession) or session.recorder is None:
            raise InputError(NOT_LIVE)
        with ExitStack() as on_failure:
            listener = on_failure.enter_context(listener or binding.listen())
            self.users = on_failure.enter_context(Users(users_path))
            self.session = SharedSession(session, self.users, source, host)
            on_failure.callback(self.session.release)
            self.server = HttpServer(self.session, binding, listener)
            on_failure.pop_all()
        self.url = self.server.url

    def stop(self) -> Session:
        """Stop serving, and give the session back, still open."""
        self.server.close()
        self.users.close()
        return self.session.release()


@contextmanager
def server_interpreter() -> Iterator[None]:
    """Keep Python's own machinery from holding up orders, in a process that only serves.

    A reply passes between threads several times, and would wait out the usual 5 ms at each while
    the engine is busy.
    """
    with collecting_rarely(), switching_threads_every(_SWITCH_INTERVAL_S):
        yield

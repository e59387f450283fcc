"""What the scripts that try an installer share."""

import socket
import time
from collections.abc import Callable

_PATIENCE_S = 240
_POLL_S = 1.0


def require(is_true: object, fault: str) -> None:
    """Ends the script if it is not so."""
    if not is_true:
        raise SystemExit(f"FAILED: {fault}")


def wait_until(is_done: Callable[[], object], what: str) -> None:
    """Ends the script if it does not come."""
    deadline_s = time.monotonic() + _PATIENCE_S
    while not is_done():
        require(time.monotonic() < deadline_s, f"waited in vain for {what}")
        time.sleep(_POLL_S)


def free_port() -> int:
    """On loopback."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def is_listening(port: int) -> bool:
    """On loopback."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0

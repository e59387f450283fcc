"""A request that failed, and how long to wait before the next."""

import random

from unbunch.errors import InputError

_JITTER = 0.25
_MOST_DOUBLINGS = 20


class RequestError(InputError):
    """A request failed. The message names the host and never the key."""

    def __init__(
        self, host: str, cause: str, remedy: str = "", *, wait_s: float = 0, lasts: bool = False
    ) -> None:
        super().__init__(f"{host}: {cause}" + (f"; {remedy}" if remedy else ""))
        self.wait_s = wait_s
        """The least time that the server asked to be left alone."""
        self.lasts = lasts
        """Trying again at once is useless: someone has to change something."""


class UnreachedError(RequestError):
    """No connection was made, so the request counts against no quota."""


def back_off_s(failures: int, first_s: float, longest_s: float) -> float:
    """Doubles with each failure. The jitter keeps several consoles from retrying in step."""
    wait_s = min(longest_s, first_s * 2.0 ** min(failures - 1, _MOST_DOUBLINGS))
    return wait_s * random.uniform(1 - _JITTER, 1 + _JITTER)

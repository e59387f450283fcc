"""The server's stated limits. docs/server.md lists them."""

import time
from typing import NamedTuple

from unbunch.files import MEGABYTE

BODY_BYTES = 1 * MEGABYTE
CONNECTIONS = 5000
STREAMS_A_USER = 32
STREAMS_A_DRIVER = 4
REQUEST_WAIT_S = 10
"""For a request's headers, and again for its body."""
STALLED_CLIENT_S = 20
"""A client that takes nothing for this long is dropped."""
COMMAND_AGE_S = 5
"""By then its desk has said that it is out of touch, and the dispatcher has turned to the radio."""

_MOST_BUCKETS = 20_000


class Rate(NamedTuple):
    per_s: float
    burst: float


USER_RATE = Rate(50, 300)
DRIVER_RATE = Rate(2, 20)
ADDRESS_RATE = Rate(200, 2000)
"""For requests with no valid token. A whole fleet's pages may come through one proxy."""


class RateLimiter:
    """A token bucket for each key."""

    def __init__(self) -> None:
        self._buckets: dict[object, tuple[float, float]] = {}

    def allows(self, key: object, rate: Rate) -> bool:
        now_s = time.monotonic()
        level, then_s = self._buckets.pop(key, (rate.burst, now_s))
        level = min(rate.burst, level + (now_s - then_s) * rate.per_s)
        self._buckets[key] = level - (level >= 1), now_s
        if len(self._buckets) > _MOST_BUCKETS:
            del self._buckets[next(iter(self._buckets))]
        return level >= 1

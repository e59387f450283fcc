"""Learns which of a route's buses are lastingly slow or quick. Seconds.

Drivers differ on some routes and not on others. So a bus's record counts only as far as such
records have foretold the next stretch on this route.
"""

from typing import NamedTuple

_MEMORY_S = 3600.0
"""Of driving, after which a stretch counts for half."""
_USUAL_WORTH_S = 900.0
_LONGEST_BREAK_S = 3600.0
# A breakdown or a hold says nothing of a driver.
_MOST_EXCESS_SHARE = 0.4
_FIRST_TRUST, _FIRST_TRUST_WORTH = 0.3, 10.0
_LINE_FADE = 0.995
_MOST_BUSES = 500


class _Record(NamedTuple):
    excess_s: float = 0.0
    expected_s: float = 0.0
    time_s: float = 0.0

    @property
    def slowness(self) -> float:
        return self.excess_s / (self.expected_s + _USUAL_WORTH_S)


class BusPaces:
    """Buses go by their keys, which they keep from one direction to the other."""

    def __init__(self) -> None:
        self._records: dict[str, _Record] = {}
        self._taken_s = self._expected_s = _USUAL_WORTH_S
        self._foretold = self._foretelling = 0.0

    def observe(self, key: str, taken_s: float, expected_s: float, time_s: float) -> None:
        """A bus has driven a stretch."""
        record = self._record(key, time_s)
        limit_s, usual_s = (
            _MOST_EXCESS_SHARE * expected_s,
            expected_s * self._taken_s / self._expected_s,
        )
        excess_s = min(max(taken_s - usual_s, -limit_s), limit_s)
        self._taken_s = _LINE_FADE * self._taken_s + usual_s + excess_s
        self._expected_s = _LINE_FADE * self._expected_s + expected_s
        self._foretold = _LINE_FADE * self._foretold + record.slowness * excess_s
        self._foretelling = _LINE_FADE * self._foretelling + record.slowness**2 * expected_s
        kept = 2 ** (-expected_s / _MEMORY_S)
        self._records.pop(key, None)
        self._records[key] = _Record(
            kept * record.excess_s + excess_s, kept * record.expected_s + expected_s, time_s
        )
        if len(self._records) > _MOST_BUSES:
            del self._records[next(iter(self._records))]

    def pace(self, key: str | None, now_s: float) -> float:
        """A bus's running times over the line's."""
        trust = (self._foretold + _FIRST_TRUST * _FIRST_TRUST_WORTH) / (
            self._foretelling + _FIRST_TRUST_WORTH
        )
        return 1 + min(max(trust, 0.0), 1.0) * self._record(key or "", now_s).slowness

    def _record(self, key: str, now_s: float) -> _Record:
        record = self._records.get(key)
        return record if record and now_s - record.time_s < _LONGEST_BREAK_S else _Record()

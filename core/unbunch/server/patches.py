"""The difference between two snapshots as JSON, so that geometry and history are sent once.

A patch is an object with one key: `value` replaces; `fields`, `items` and `entries` patch a
dataclass, a tuple and a mapping; `tail` lengthens a trace. An item is a range of the old ones, a
value, or a patch with the place that it is `at`. What has not changed stays the same object.
"""

import json
from collections.abc import Callable, Hashable, Mapping
from dataclasses import is_dataclass, replace
from typing import Any, get_args, get_type_hints

import numpy as np

from unbunch.advising.advice import Recommendation
from unbunch.documents import adapter
from unbunch.engine.snapshot import LineSnapshot, Room, Snapshot, TripSnapshot
from unbunch.journal.desk_state import DeskState
from unbunch.route.trace import Trace

PROTOCOL = 1
"""Raise it whenever a console of one release could misread a server of another."""
SERVER_TIME_HEADER = "Unbunch-Server-Time"
"""On a console's command: the server's time when it last heard from it, which dates the command."""

_BY_FIELD = (Snapshot, LineSnapshot, DeskState, Room)
_FIELD_TYPES = {kind: get_type_hints(kind, include_extras=True) for kind in _BY_FIELD}
_KEYS: dict[type, Callable[[Any], Hashable]] = {
    LineSnapshot: lambda line: line.line.key,
    Trace: lambda trace: trace.run_id,
    TripSnapshot: lambda trip: trip.id,
    Recommendation: lambda advice: advice.hold.id,
}


def whole(snapshot: Snapshot) -> bytes:
    """A snapshot for a console that has none. Line by line, it lets other threads run."""
    bare = replace(snapshot, lines=())
    return b'{"bare":%b,"patch":%b}' % (_dump(Snapshot, bare), patch(bare, snapshot))


def from_whole(message: Mapping[str, Any]) -> Snapshot:
    return patched(adapter(Snapshot).validate_python(message["bare"]), message["patch"])


def patch(old: Snapshot, new: Snapshot) -> bytes:
    return b"{%b}" % _patch(Snapshot, old, new)


def patched(old: Snapshot, change: Mapping[str, Any]) -> Snapshot:
    new: Snapshot = _patched(Snapshot, old, change)
    return new


def _dump(kind: Any, value: object) -> bytes:
    return adapter(kind).dump_json(value)


def _is_same(old: object, new: object) -> bool:
    return old is new or old == new


def _patch(kind: Any, old: Any, new: Any) -> bytes:
    """A patch without its braces."""
    if type(old) is type(new):
        if isinstance(new, _BY_FIELD):
            changed = (
                b'"%b":{%b}' % (name.encode(), _patch(own, getattr(old, name), getattr(new, name)))
                for name, own in _FIELD_TYPES[type(new)].items()
                if not _is_same(getattr(old, name), getattr(new, name))
            )
            return b'"fields":{%b}' % b",".join(changed)
        if isinstance(new, tuple) and new and is_dataclass(new[0]):
            return b'"items":[%b]' % b",".join(_items(get_args(kind)[0], old, new))
        if isinstance(new, dict):
            put = {
                k: value for k, value in new.items() if k not in old or not _is_same(old[k], value)
            }
            gone = json.dumps([key for key in old if key not in new]).encode()
            return b'"entries":[%b,%b]' % (_dump(kind, put), gone)
        if isinstance(new, Trace) and (tail := _tail(old, new)):
            return b'"tail":%b' % _dump(Trace, tail)
    return b'"value":%b' % _dump(kind, new)


def _items(kind: Any, old: tuple[Any, ...], new: tuple[Any, ...]) -> list[bytes]:
    key = _KEYS.get(kind, id)
    places = {key(item): at for at, item in enumerate(old)}
    parts: list[range | bytes] = []
    for item in new:
        at = places.get(key(item))
        if at is None:
            parts.append(b'{"value":%b}' % _dump(kind, item))
        elif not (old[at] is item or (kind is not LineSnapshot and old[at] == item)):
            parts.append(b'{"at":%d,%b}' % (at, _patch(kind, old[at], item)))
        elif parts and isinstance(run := parts[-1], range) and run.stop == at:
            parts[-1] = range(run.start, at + 1)
        else:
            parts.append(range(at, at + 1))
    return [b"[%d,%d]" % (p.start, p.stop) if isinstance(p, range) else p for p in parts]


def _tail(old: Trace, new: Trace) -> Trace | None:
    count = len(old.times_s)
    # Bytes compare equal where NaNs would not.
    if new.times_s[:count].tobytes() != old.times_s.tobytes():
        return None
    if new.distances_m[:count].tobytes() != old.distances_m.tobytes():
        return None
    return Trace("", new.label, new.times_s[count:], new.distances_m[count:])


def _patched(kind: Any, old: Any, change: Mapping[str, Any]) -> Any:
    match change:
        case {"fields": fields}:
            kinds = _FIELD_TYPES[type(old)]
            return replace(
                old, **{n: _patched(kinds[n], getattr(old, n), own) for n, own in fields.items()}
            )
        case {"items": items}:
            new: list[Any] = []
            for item in items:
                if isinstance(item, list):
                    new += old[slice(*item)]
                else:
                    earlier = old[item["at"]] if "at" in item else None
                    new.append(_patched(get_args(kind)[0], earlier, item))
            return tuple(new)
        case {"entries": [put, gone]}:
            kept = {key: value for key, value in old.items() if key not in gone} if gone else old
            return {**kept, **adapter(kind).validate_python(put)}
        case {"tail": plain}:
            tail = adapter(Trace).validate_python(plain)
            times_s = np.concatenate((old.times_s, tail.times_s))
            distances_m = np.concatenate((old.distances_m, tail.distances_m))
            return Trace(old.run_id, tail.label, times_s, distances_m)
    return adapter(kind).validate_python(change["value"])

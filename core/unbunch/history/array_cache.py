"""Keeps dataclasses of arrays on disk. Reading one back runs no code from the file.

A cache that is damaged or can't be written is simply not used.
"""

import hashlib
import io
import json
import os
import zipfile
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from unbunch.errors import InputError
from unbunch.files import MEGABYTE, user_folder, write_file
from unbunch.route.network import Route
from unbunch.route.route_json import route_from_json, route_to_json
from unbunch.version import __version__

T = TypeVar("T")

_LAYOUT = 3
_MOST_BYTES = 2000 * MEGABYTE


def cache_key(files: Iterable[Path], *facts: object) -> str:
    """Changes with any of the files, the facts or the release."""
    stamps = [stamp for path in files for stamp in _stamps(path)]
    return hashlib.sha256(repr((__version__, _LAYOUT, stamps, facts)).encode()).hexdigest()[:32]


def recall(kind: type[T], key: str) -> T | None:
    path = _folder() / f"{key}.npz"
    faults = (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile)
    with suppress(*faults), path.open("rb") as file, np.load(file) as arrays:
        value: T = _rebuilt(kind, json.loads(arrays["plain"].tobytes()), arrays)
        os.utime(path)
        return value
    return None


def keep(value: object, key: str) -> None:
    arrays: dict[str, Any] = {}
    text = json.dumps(_plain(value, arrays))
    content = io.BytesIO()
    np.savez(content, plain=np.frombuffer(text.encode(), np.uint8), **arrays)
    with suppress(InputError):
        write_file(_folder() / f"{key}.npz", content.getvalue())


def forget_the_oldest() -> None:
    """Keep the cache within its limit, but for the entry that was used last."""
    with suppress(OSError):
        entries = [(path.stat(), path) for path in _folder().glob("*.npz")]
        total = 0
        for stat, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            if total and total + stat.st_size > _MOST_BYTES:
                path.unlink()
            total += stat.st_size


def _folder() -> Path:
    return user_folder("cache") / "history"


def _stamps(path: Path) -> Iterable[object]:
    with suppress(OSError):
        # What is new in a journal that is being written is in the log beside it.
        log = path.with_name(f"{path.name}-wal")
        for each in sorted(path.iterdir()) if path.is_dir() else (path, log):
            if (stat := each.stat()).st_size:
                yield str(each.absolute()), stat.st_size, stat.st_mtime_ns


def _plain(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[name := f"a{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, Route):
        return route_to_json(value)
    if is_dataclass(value):
        return [_plain(getattr(value, field.name), arrays) for field in fields(value)]
    return [_plain(each, arrays) for each in value] if isinstance(value, list | tuple) else value


def _rebuilt(kind: Any, plain: Any, arrays: Any) -> Any:
    if get_origin(kind) is Counter:
        return Counter(plain)
    if isinstance(plain, dict):
        return arrays[plain["array"]]
    if kind is Route:
        return route_from_json(plain)
    if not isinstance(plain, list):
        return plain
    if get_origin(kind) is list:
        return [_rebuilt(get_args(kind)[0], each, arrays) for each in plain]
    kinds = get_type_hints(kind).values()
    return kind(*(_rebuilt(*pair, arrays) for pair in zip(kinds, plain, strict=True)))

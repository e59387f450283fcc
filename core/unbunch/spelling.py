"""Catches a misspelt key in what people type, which would otherwise quietly get its default."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from typing import Any

from unbunch.errors import InputError, list_choices

_LEAST_LIKENESS = 0.75


def check_keys(content: object, plain: Any, allows_others: bool, place: str = "") -> None:
    """Refuse a key in `plain`, at any depth, that was not used to build the dataclass `content`."""
    if is_dataclass(content) and isinstance(plain, Mapping):
        known = [field.name for field in fields(content)]
        for key, value in plain.items():
            if key not in known:
                _check_unknown(str(key), known, plain, allows_others, place)
            elif isinstance(value, Mapping | list | tuple):
                check_keys(getattr(content, key), value, allows_others, f"{place}{key}: ")
    elif isinstance(content, list | tuple) and isinstance(plain, list | tuple):
        for number, (part, value) in enumerate(zip(content, plain, strict=True), start=1):
            name = f"id {part.id!r}" if hasattr(part, "id") else f"entry {number}"
            check_keys(part, value, allows_others, f"{place}{name}: ")


def _check_unknown(
    key: str, known: Sequence[str], given: Mapping[str, Any], allows_others: bool, place: str
) -> None:
    if not allows_others:
        raise InputError(f"{place}no setting {key!r}; they are {list_choices(known)}")
    left_out = [name for name in known if name not in given]
    alike = get_close_matches(key.lower(), left_out, 1, _LEAST_LIKENESS)
    # `spread` for `headway_spread`, `every` for `every_min`, or `max_hold_minutes` for `max_hold`.
    alike += [
        name
        for name in left_out
        if name.endswith(f"_{key}") or name == f"{key}_min" or key.startswith(f"{name}_")
    ]
    if alike:
        raise InputError(f"{place}no setting {key!r}; did you mean {alike[0]!r}?")

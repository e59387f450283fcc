"""Versioned TOML documents: the one way in and out for what users store.

A document is a dataclass. Its fields are the file's keys, and its `__post_init__` raises
`InputError` for impossible values.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar

import pydantic.types  # noqa: F401 (it fails to load after PySide6 unless it comes with the rest)
import tomli_w
from pydantic import ConfigDict, TypeAdapter, ValidationError

from unbunch.errors import InputError
from unbunch.files import MEGABYTE, decode, read_bytes, write_file
from unbunch.spelling import check_keys
from unbunch.typed_toml import parse_toml

DOCUMENT_LIMIT_BYTES = 20 * MEGABYTE

T = TypeVar("T")

OtherKeys = Literal["ignored", "refused if misspelt", "refused"]
"""What becomes of a key that is not ours. Only a file that nobody edits should ignore them all."""


@dataclass(frozen=True)
class DocumentFormat(Generic[T]):
    """One kind of file. `format` and `format_version` are written always and optional to read."""

    name: str
    version: int
    content_type: type[T]
    other_keys: OtherKeys = "ignored"
    path_keys: tuple[str, ...] = ()
    """The keys that take a path, in which a backslash may be typed as it is."""

    def load(self, path: Path) -> T:
        return self.parse(decode(read_bytes(path, DOCUMENT_LIMIT_BYTES)), str(path))

    def parse(self, text: str, origin: str) -> T:
        """Read and check text. `origin` names it in errors."""
        try:
            table = parse_toml(text, self.path_keys)
        except InputError as error:
            raise InputError(f"{origin}: not a {self.name} file in TOML: {error}") from error
        try:
            self._check_format(table.pop("format", self.name), table.pop("format_version", 1))
            return build(self.content_type, table, self.other_keys)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from error

    def dump(self, content: T) -> str:
        """Write as TOML, leaving out None and empty tables: such fields must default to them."""
        table = adapter(self.content_type).dump_python(content, exclude_none=True)
        header = {"format": self.name, "format_version": self.version}
        return tomli_w.dumps(header | _without_empty_tables(table))

    def save(self, content: T, path: Path) -> None:
        """Write to a file, leaving the old one whole if that fails."""
        write_file(path, self.dump(content))

    def _check_format(self, name: object, version: object) -> None:
        if str(name).strip().lower() != self.name:
            raise InputError(f"this is a {name} file, not a {self.name} file")
        if isinstance(version, str) and version.isdecimal():
            version = int(version[:9])
        if not isinstance(version, int) or version < 1:
            raise InputError(f"format_version must be a whole number from 1, not {version!r}")
        if version > self.version:
            raise InputError(f"format_version {version} needs a newer release of Unbunch")


@dataclass(frozen=True)
class JsonFormat(Generic[T]):
    """A message as standard JSON, in which an infinity or a NaN is written as text."""

    name: str
    content_type: Any
    other_keys: OtherKeys = "ignored"

    def dump(self, content: T) -> str:
        """Write as one line."""
        return adapter(self.content_type).dump_json(content).decode()

    def parse(self, text: str) -> T:
        """Read text, naming the first key that is wrong."""
        try:
            table = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not a {self.name} in JSON: {error}") from error
        if not isinstance(table, dict):
            raise InputError(f"a {self.name} must be a JSON object")
        content: T = build(self.content_type, table, self.other_keys)
        return content


def _new_adapter(content_type: Any) -> TypeAdapter[Any]:
    """Converts a dataclass to and from plain values. A number will do for a name or an id."""
    # pydantic takes no settings for a bare dataclass, but passes on those of a union.
    config = ConfigDict(coerce_numbers_to_str=True, ser_json_inf_nan="strings")
    return TypeAdapter(content_type | None, config=config)


adapter: Callable[[Any], TypeAdapter[Any]] = cache(_new_adapter)


def build(content_type: type[T], table: Mapping[str, Any], other_keys: OtherKeys) -> T:
    """Make a dataclass from plain values, naming the first key that is wrong."""
    try:
        content: T = adapter(content_type).validate_python(table)
    except ValidationError as error:
        first = error.errors()[0]
        if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
            raise cause from None
        complaint = f"{first['msg'].lower()}, not {first['input']!r:.60}"
        complaint = "is missing" if first["type"] == "missing" else complaint
        raise InputError(f"{_place(table, first['loc'])}: {complaint}") from error
    if other_keys != "ignored":
        check_keys(content, table, allows_others=other_keys != "refused")
    return content


def _place(node: Any, keys: tuple[int | str, ...]) -> str:
    """Spell out a path into a document, calling a list's entries by their ids."""
    words = []
    for key in keys:
        if isinstance(key, int) and isinstance(node, list) and key < len(node):
            node = node[key]
            has_id = isinstance(node, dict) and "id" in node
            words.append(f"id {node['id']!r}" if has_id else f"entry {key + 1}")
        else:
            node = node.get(key) if isinstance(node, dict) else None
            words.append(str(key))
    return ", ".join(words)


def _without_empty_tables(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _without_empty_tables(value) for key, value in node.items() if value != {}}
    if isinstance(node, list | tuple):
        return [_without_empty_tables(value) for value in node]
    return node

"""JSON that is a table: an array of objects, bare or in an envelope, or an object a line."""

import json
import re
from collections.abc import Iterator, Sequence

from unbunch.errors import InputError
from unbunch.feeds.io import limits, trees
from unbunch.files import decode

_START = re.compile(r"\s*[\[{]")
_REPLY_KEYS = re.compile(
    r'"(bustime-response|Siri|ServiceDelivery|gtfs_?realtime_?version)"\s*:|"entity"\s*:\s*\[',
    re.IGNORECASE,
)
_BETWEEN_VALUES = re.compile(r"[\s,\x00]*")
_MOST_COLUMNS = 500


def may_hold_records(start: str) -> bool:
    """Whether a text begins as JSON that is no feed's reply."""
    return bool(_START.match(start)) and not _REPLY_KEYS.search(start)


def read_records(content: bytes, origin: str) -> list[list[str]]:
    """A header and rows, or nothing for other JSON. A nested key is `position.latitude`."""
    try:
        documents = list(_documents(decode(content)))
    except RecursionError as error:
        raise InputError(f"{origin}: nested too deeply to be a feed") from error
    except InputError as error:
        raise InputError(f"{origin}: {error}") from error
    except ValueError as error:
        raise InputError(f"{origin}: cut off, or not valid JSON: {error}") from error
    found = (record for document in documents for record in _records(document, len(documents)))
    records = [flat for record in found if (flat := dict(_leaves(record)))]
    header = list(dict.fromkeys(name for record in records for name in record))
    if len(header) > _MOST_COLUMNS:
        raise InputError(f"{origin}: its records have more than the limit of {_MOST_COLUMNS} keys")
    rows = [[record.get(name, "") for name in header] for record in records]
    return [header, *rows] if rows else []


def _documents(text: str) -> Iterator[trees.Node]:
    trees.check_containers(text)
    # Numbers keep their digits, so that an id is not changed.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    place = 0
    while (place := _after_gap(text, place)) < len(text):
        document, place = decoder.raw_decode(text, place)
        yield document


def _after_gap(text: str, place: int) -> int:
    gap = _BETWEEN_VALUES.match(text, place)
    return gap.end() if gap else place


def _records(document: trees.Node, document_count: int) -> Sequence[trees.Node]:
    if isinstance(document, list):
        return document
    names, rows = (
        (document.get(key) for key in ("columns", "data"))
        if isinstance(document, dict)
        else (None, None)
    )
    if (
        isinstance(names, list)
        and isinstance(rows, list)
        and all(isinstance(r, list) for r in rows)
    ):
        return [dict(zip(map(str, names), row, strict=False)) for row in rows]
    return [document] if document_count > 1 else trees.longest_list(document)


def _leaves(node: trees.Node, prefix: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    if not isinstance(node, dict) or depth > limits.NESTING_DEPTH:
        return
    if node.get("type") == "Point" and isinstance(point := node.get("coordinates"), list):
        node = dict(zip(("longitude", "latitude"), point, strict=False))  # GeoJSON's order
    for name, value in node.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}.", depth + 1)
        elif not isinstance(value, list):
            yield prefix + name, "" if value is None else str(value).replace("\n", " ")

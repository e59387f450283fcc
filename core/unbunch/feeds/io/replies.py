"""Opens a reply of any format, and refuses one with too many entities before it costs much."""

import re
from collections.abc import Iterator
from itertools import islice

from unbunch.errors import InputError
from unbunch.feeds.io import limits, trees

# SIRI's and BusTime's. XML is slow to parse, so these are counted first.
_XML_ENTITY = re.compile(rb"<(?:\w{1,20}:)?(?:VehicleActivity|vehicle)[\s/>]")
_VARINT, _FIXED_64, _DELIMITED, _FIXED_32 = 0, 1, 2, 5
_LONGEST_VARINT_BYTES = 10


def open_reply(content: bytes) -> trees.Node | bytes:
    """JSON or XML as a tree, and anything else, such as protobuf, as it came."""
    if not trees.looks_like_tree(content):
        _check_count(_count(_protobuf_fields(content)) - 1)  # one is the header
        return content
    _check_count(_count(_XML_ENTITY.finditer(content)))
    tree = trees.parse_tree(content)
    _check_count(len(trees.longest_list(tree)))
    return tree


def _count(things: Iterator[object]) -> int:
    return sum(1 for _ in islice(things, limits.ENTITIES + 2))


def _check_count(count: int) -> None:
    if count > limits.ENTITIES:
        raise InputError(f"more than the limit of {limits.ENTITIES:,} entities in one reply")


def _protobuf_fields(content: bytes) -> Iterator[int]:
    """Where each outermost field starts. Decoded, an empty entity grows from 2 bytes to 100."""
    place = 0
    while place < len(content):
        yield place
        wire_type = content[place] & 7
        _, place = _varint(content, place)
        if wire_type in (_VARINT, _DELIMITED):
            value, place = _varint(content, place)
            place += value if wire_type == _DELIMITED else 0
        elif wire_type in (_FIXED_64, _FIXED_32):
            place += 8 if wire_type == _FIXED_64 else 4
        else:
            return


def _varint(content: bytes, start: int) -> tuple[int, int]:
    """A number, and where it ends."""
    value = 0
    for count, byte in enumerate(content[start : start + _LONGEST_VARINT_BYTES]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, start + count + 1
    return value, len(content)

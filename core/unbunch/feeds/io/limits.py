"""The most that Unbunch will read. Each limit is well above any real feed's size."""

from unbunch.errors import InputError
from unbunch.files import MEGABYTE

FILE_BYTES = 4_000 * MEGABYTE
"""A CSV file or a zip, as stored."""
UNPACKED_BYTES = 8_000 * MEGABYTE
"""One table, once decompressed."""
PACKING_RATIO = 500
"""Real tables shrink 5 to 50 times. Files made to exhaust memory shrink 1,000 times or more."""
ZIP_ENTRIES = 10_000
INNER_ZIP_BYTES = 500 * MEGABYTE
WORKBOOK_BYTES = 500 * MEGABYTE
"""As stored, and unpacked. A workbook is read whole."""
SHEET_CELLS = 20_000_000
LINE_CHARACTERS = 1_000_000
REPLY_BYTES = 100 * MEGABYTE
"""One reply of a live feed, saved or fetched: protobuf, JSON or XML."""
ENTITIES = 200_000
"""Vehicles or other items in one reply. A whole country's feed has some 30,000."""
XML_ELEMENTS = 3_000_000
JSON_CONTAINERS = 3_000_000
"""Objects and arrays."""
NESTING_DEPTH = 100
REPORTS = 5_000_000
"""Positions and stop events held at once, on the routes that are open."""


def check_size(origin: object, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise InputError(f"{origin}: larger than the limit of {limit_bytes / MEGABYTE:,.0f} MB")


def check_packing(origin: object, packed_bytes: int, unpacked_bytes: int) -> None:
    """Refuse data that unpacks to too much. Small files may shrink by any ratio."""
    check_size(f"{origin}, unpacked", unpacked_bytes, UNPACKED_BYTES)
    if unpacked_bytes > max(REPLY_BYTES, packed_bytes * PACKING_RATIO):
        raise InputError(
            f"{origin}: unpacks to more than the limit of {PACKING_RATIO} times its size"
        )

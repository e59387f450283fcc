"""Numbers, ids and names out of the text of a cell or a reply."""

import re
from collections.abc import Callable
from functools import lru_cache
from unicodedata import normalize

METRES_PER_FOOT = 0.3048
M_PER_S_PER_MPH = 0.44704

_LARGEST = 1e19  # a POSIX time in nanoseconds is the largest number that a feed has
_BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n", "<na>"})
_WHOLE_FLOAT = re.compile(r"(\d+)[.,]0")
_FORMATTED_WHOLE = re.compile(r"[1-9]\d{0,2}([,\u00a0\u202f]\d{3})+|\d\.\d+[Ee]\+(0\d|1[0-4])")
_ACCOUNTING_MINUS = re.compile(r"\((.+)\)|(.+)-")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_GROUP_MARKS = str.maketrans({"\u2212": "-", " ": "", "'": ""})


@lru_cache(maxsize=1 << 16)
def identifier(text: str) -> str | None:
    """An id, or None for a missing one. Spreadsheets write 6351 as `6351.0` or `6,351`."""
    text = text.strip()
    if text.lower() in _BLANKS:
        return None
    if (plain := unguarded(text)) != text:
        return plain
    if _FORMATTED_WHOLE.fullmatch(text) and (value := number(text)):
        return f"{value:.0f}"
    whole = _WHOLE_FLOAT.fullmatch(text)
    return whole[1] if whole else text


def exact_identifier(text: str) -> str | None:
    """An id that no spreadsheet has touched, where only a blank is missing."""
    return unguarded(text.strip()) or None


def unguarded(text: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def trip_identifier(text: str, read: Callable[[str], str | None] = identifier) -> str | None:
    """A trip's id, or None for a placeholder such as `******`."""
    trip_id = read(text)
    return trip_id if trip_id and trip_id.strip("*?-# ") else None


def number(text: str) -> float | None:
    """A finite number, or None. A comma is a decimal mark unless it groups thousands."""
    if not text:
        return None
    try:
        value = float(text)
    except ValueError:
        plain = normalize("NFKC", text).translate(_GROUP_MARKS)
        if negative := _ACCOUNTING_MINUS.fullmatch(plain):
            plain = f"-{negative[1] or negative[2]}"
        try:
            value = float(plain.replace(",", "" if _GROUPED.fullmatch(plain) else "."))
        except ValueError:
            return None
    return value if abs(value) < _LARGEST else None


def comma_number(text: str) -> float | None:
    """A number from a file whose decimal mark is a comma."""
    return number(text.replace(".", "").replace(",", ".") if "," in text else text)


def scaled(value: float | None, unit: float) -> float | None:
    return None if value is None else value * unit


def is_true(text: str) -> bool:
    """Read a yes or no, however it is spelt."""
    return text.strip().lower() in {"1", "1.0", "true", "t", "yes", "y"}


def name_key(name: str) -> str:
    """What is left of a name without case and punctuation: `HalfTripId` is `half_trip_id`."""
    return "".join(filter(str.isalnum, normalize("NFKC", name).lower()))


def natural_order(text: str) -> list[tuple[int, str]]:
    """A sort key that puts route 9 before route 10."""
    return [
        (len(part), part) if part.isdigit() else (99, part) for part in re.split(r"(\d+)", text)
    ]

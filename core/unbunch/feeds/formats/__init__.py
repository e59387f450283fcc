"""The formats that are read. To add one, write its module and name it here."""

from importlib import import_module
from typing import Any

from unbunch.feeds.formats.contract import ReplyFormat, TableFormat


def _formats_in(*modules: str) -> tuple[Any, ...]:
    return tuple(import_module(f"{__name__}.{module}").FORMAT for module in modules)


REPLY_FORMATS: tuple[ReplyFormat, ...] = _formats_in("bustime", "siri", "gtfs_realtime")

# The first to recognise a header reads it, so the loosest comes last.
TABLE_FORMATS: tuple[TableFormat, ...] = _formats_in(
    "mbta",
    "tides_visits",
    "tides_locations",
    "bustime_csv",
    "cta_archive",
    "siri_csv",
    "gtfs_realtime_csv",
)

"""One module for each family of formats. To add one, define its `FORMATS` and name it here."""

from importlib import import_module

from unbunch.feeds.formats.contract import ReplyFormat, TableFormat

# The first format to recognise a header reads it, so the loosest comes last.
_MODULES = ("mbta", "tides", "bustime", "cta_archive", "siri", "gtfs_realtime")
_FORMATS = [each for name in _MODULES for each in import_module(f"{__name__}.{name}").FORMATS]

REPLY_FORMATS = [each for each in _FORMATS if isinstance(each, ReplyFormat)]
TABLE_FORMATS = [each for each in _FORMATS if isinstance(each, TableFormat)]

"""Keeps the routes that have been read from a feed, so that the next opening is quick."""

import hashlib
import os
import shutil
from contextlib import suppress
from pathlib import Path

from unbunch.errors import InputError
from unbunch.files import user_folder, write_file
from unbunch.route.network import Route
from unbunch.route.route_json import route_from_json, route_to_json
from unbunch.version import __version__

_FEEDS_KEPT = 8


class RouteCache:
    """One feed's routes. A cache that is damaged or can't be written is simply not used."""

    def __init__(self, fingerprint: str) -> None:
        # Another release may read the same feed differently.
        self._folder = user_folder("cache") / "gtfs" / f"{__version__}-{fingerprint}"

    def get(self, route_id: str) -> Route | None:
        """The route, if it has been kept."""
        with suppress(OSError, InputError):
            route = route_from_json(self._path(route_id).read_bytes())
            os.utime(self._folder)
            return route
        return None

    def put(self, route: Route) -> None:
        """Keep a route, and forget the feeds that have gone unused the longest."""
        with suppress(OSError, InputError):
            write_file(self._path(route.id), route_to_json(route))
            feeds = sorted(self._folder.parent.iterdir(), key=lambda feed: feed.stat().st_mtime)
            for feed in feeds[:-_FEEDS_KEPT]:
                shutil.rmtree(feed)

    def _path(self, route_id: str) -> Path:
        # An id may hold any character, and may differ from another in case alone.
        return self._folder / f"{hashlib.sha256(route_id.encode()).hexdigest()[:24]}.json"

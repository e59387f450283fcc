"""Reads a shift's journal, which may still be being written."""

import json
import math
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self, TypeVar
from zoneinfo import ZoneInfo

from unbunch.advising.advice import Decision, Recommendation, ServedHold
from unbunch.advising.line_setup import LineSetup
from unbunch.feeds.recording import Recording, RouteChoice
from unbunch.feeds.route_names import RouteNames
from unbunch.journal.database import Database, JournalError
from unbunch.journal.records import (
    ENTRY_KINDS,
    EVENT_KINDS,
    POSITION_COLUMNS,
    CabReceipt,
    ControlSwitch,
    Delivery,
    DeskEntry,
    DeskNote,
    Event,
    LogEntry,
    LoggedDeparture,
    RouteClaim,
    SetupChange,
    ShiftHeading,
    TripAssignment,
    TripSwitch,
    fix_from_row,
    from_json,
)
from unbunch.progress import Progress, no_progress
from unbunch.route.corridor import members_of, route_number
from unbunch.route.network import LineKey, Route
from unbunch.route.quality import Quality
from unbunch.route.reports import Cancellation, Coverage, Fix
from unbunch.route.route_json import route_from_json

T = TypeVar("T")
E = TypeVar("E", bound=Event)

_ROWS_AT_ONCE = 5000
_POSITION_FIELDS = ", ".join((*POSITION_COLUMNS, "details"))
_POSITIONS = f"SELECT {_POSITION_FIELDS} FROM positions"


class Journal:
    """One shift's record. Close it, or use it in a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = Database(path)
        try:
            with self.database.reading() as connection:
                heading, *state = connection.execute(
                    "SELECT heading, last_s, written_wall_s, has_ended FROM shift"
                ).fetchone()
                self.heading = from_json(ShiftHeading, heading)
        except JournalError:
            self.close()
            raise
        self.timezone = ZoneInfo(self.heading.timezone)
        self.last_s: float = state[0]
        """The shift's time when the journal was last written."""
        self.written_wall_s: float = state[1]
        """The computer's time at that moment."""
        self.has_ended = bool(state[2])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def routes(self) -> tuple[Route, ...]:
        """The routes as they were known during the shift; none once it has been pruned."""
        with self.database.reading() as connection:
            rows = connection.execute("SELECT definition FROM routes WHERE definition IS NOT NULL")
            return tuple(route_from_json(zlib.decompress(packed).decode()) for (packed,) in rows)

    def line_names(self) -> dict[LineKey, str]:
        """What people call each line, with its route."""
        with self.database.reading() as connection:
            rows = connection.execute("SELECT route_id, direction_id, name FROM lines")
            return {LineKey(route_id, direction_id): name for route_id, direction_id, name in rows}

    def position_count(self, since_s: float = -math.inf, until_s: float = math.inf) -> int:
        with self.database.reading() as connection:
            query = "SELECT count(*) FROM positions WHERE received_s BETWEEN ? AND ?"
            return int(connection.execute(query, (since_s, until_s)).fetchone()[0])

    def positions(
        self, since_s: float = -math.inf, progress: Progress = no_progress
    ) -> Iterator[Fix]:
        """The positions in the order received."""
        count, done, last = self.position_count(since_s), 0, (since_s, -1)
        # A query left open would keep a live shift's decisions out of the journal's main file.
        query = (
            f"SELECT rowid, {_POSITION_FIELDS} FROM positions WHERE (received_s, rowid) > (?, ?) "
            f"ORDER BY received_s, rowid LIMIT {_ROWS_AT_ONCE}"
        )
        while True:
            progress(min(1.0, done / max(count, 1)), "Reading the journal")
            with self.database.reading() as connection:
                rows = connection.execute(query, last).fetchall()
                fixes = [fix_from_row(row[1:]) for row in rows]
            if not fixes:
                return
            done, last = done + len(fixes), (rows[-1][1], rows[-1][0])
            yield from fixes

    def positions_of(self, vehicles: Iterable[str], from_s: float, until_s: float) -> list[Fix]:
        """Some buses' positions, received from one time until before another."""
        with self.database.reading() as connection:
            rows = connection.execute(
                f"{_POSITIONS} WHERE received_s >= ? AND received_s < ? "
                "AND vehicle IN (SELECT value FROM json_each(?)) ORDER BY received_s, rowid",
                (from_s, until_s, json.dumps(list(vehicles))),
            )
            return [fix_from_row(row) for row in rows]

    def newest_position_s(self) -> float | None:
        with self.database.reading() as connection:
            query = "SELECT min(time_s, received_s) FROM positions ORDER BY rowid DESC LIMIT 1"
            return next((float(time_s) for (time_s,) in connection.execute(query)), None)

    def setups(self) -> dict[LineKey, LineSetup]:
        return {change.line: change.setup for change in self.events(SetupChange)}

    def recording(
        self, progress: Progress = no_progress, route_names: Sequence[str] = ()
    ) -> Recording:
        """The shift's positions, as any other recording: on the named routes, or on all."""
        routes = {route.id: route for route in self.routes()}
        if routes and route_names:
            routes |= {route.id: route for route in members_of(routes.values())}
            choices = (RouteChoice(r.id, r.name, route_number(r)) for r in routes.values())
            ids = RouteNames(choices).choose(route_names, str(self.path))
            within = {member.id for id in ids for member in routes[id].members}
            routes = {id: routes[id] for id in ids if id not in within}
        own_ids = {route.id for route in members_of(routes.values())}
        fixes = [fix for fix in self.positions(progress=progress) if fix.route_id in own_ids]
        if not fixes:
            raise JournalError(
                f"{self.path}: there are no positions to play: none came, or they have been "
                "pruned; the shift's decisions and report can still be exported"
            )
        return Recording(
            self.heading.name,
            tuple(routes.values()),
            fixes,
            Quality(len(fixes)),
            [change for change in self.events(Cancellation) if change.route_id in own_ids],
            self.events(Coverage),
        )

    def departures(self) -> list[LoggedDeparture]:
        """The departures from time points, in order."""
        with self.database.reading() as connection:
            query = f"SELECT {', '.join(LoggedDeparture._fields)} FROM departures ORDER BY time_s"
            return [LoggedDeparture(*row) for row in connection.execute(query)]

    def advice(self) -> list[Recommendation]:
        """Every recommendation, and every change to one, in order."""
        return self._records(Recommendation, "advice")

    def decisions(self) -> list[Decision]:
        """The log of decisions, in order."""
        return self._records(Decision, "decisions")

    def own_decisions(self) -> list[Decision]:
        """The decisions of this shift, without those that it took over from the one before."""
        last = self.heading.last_earlier_decision
        return [decision for decision in self.decisions() if decision.number > last]

    def own_claims(self) -> list[RouteClaim]:
        """Who took or handed over which routes, without the hand-overs of the shift before."""
        return [claim for claim in self.events(RouteClaim) if not claim.is_carried_over]

    def log(self) -> list[LogEntry]:
        """What the dispatchers did to the buses and the lines, in order of time."""
        entries: list[LogEntry] = [*self.events(SetupChange), *self.events(ControlSwitch)]
        entries += [*self.events(TripSwitch), *self.events(TripAssignment), *self.desk_entries()]
        return sorted([*entries, *self.decisions()], key=lambda entry: entry.time_s)

    def desk_entries(self) -> list[DeskEntry]:
        """Who took which routes, the notes, and the drivers' receipts, each kind in order."""
        return [*self.events(RouteClaim), *self.events(DeskNote), *self.events(CabReceipt)]

    def commands(self) -> dict[str, LogEntry]:
        """What each command came to, by its id."""
        entries = {entry.command_id: entry for entry in self.log() if entry.command_id}
        if self.database.version == 1:
            return entries
        kinds = {name: kind for kind, name in ENTRY_KINDS.items()}
        with self.database.reading() as connection:
            rows = connection.execute("SELECT id, kind, record FROM commands")
            return entries | {id: from_json(kinds[kind], text) for id, kind, text in rows}

    def served(self) -> dict[str, ServedHold]:
        """How long each held bus really waited, by hold id."""
        return {served.hold.id: served for served in self._records(ServedHold, "served")}

    def deliveries(self) -> list[Delivery]:
        """The webhook's messages, in order."""
        return self._records(Delivery, "deliveries")

    def events(self, kind: type[E]) -> list[E]:
        """The events of one kind, in order."""
        return self._records(kind, "events WHERE kind = ?", EVENT_KINDS[kind])

    def _records(self, record_type: type[T], table: str, *values: str) -> list[T]:
        with self.database.reading() as connection:
            rows = connection.execute(f"SELECT record FROM {table} ORDER BY rowid", values)
            return [from_json(record_type, text) for (text,) in rows]

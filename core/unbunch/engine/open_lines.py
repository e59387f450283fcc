"""The lines that an engine follows, with their settings and how they join at their terminals."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping

from unbunch.advising.line_setup import LineSetup, feeder_of, fit_setup, open_monitor
from unbunch.advising.proposals.line_advice import LineAdvice
from unbunch.route.network import LineKey
from unbunch.tracking.observations import UnplacedBus
from unbunch.tracking.source import Source


class OpenLines:
    """A line that `setups` leaves out gets `default_setup`."""

    def __init__(
        self,
        source: Source,
        setups: Mapping[LineKey, LineSetup],
        default_setup: LineSetup,
        excluded: Container[str],
    ) -> None:
        self.followed: dict[LineKey, LineAdvice] = {}
        """With those that are followed only for the buses that they bring. They come first."""
        self.shown: dict[LineKey, LineAdvice] = {}
        self._source = source
        self._setups = dict(setups)
        self._default_setup = default_setup
        self._excluded = excluded
        self._losses: dict[LineKey, list[str]] = {}
        self._feeders: dict[LineKey, LineKey | None] = {}
        self._cancellation_count = 0
        self._unplaced: Mapping[str, list[UnplacedBus]] | None = None

    def follow_source(self, now_s: float) -> None:
        """Take in the source's news of lines and trips. A live feed's lines come as it learns."""
        self._unplaced = None
        self._open_new_lines(now_s)
        cancellations = self._source.facts.cancellations()
        for cancellation in cancellations[self._cancellation_count :]:
            for key, line in self.followed.items():
                if cancellation.route_id in (None, key.route_id, *line.members.by_route):
                    line.monitor.service.note_cancellation(cancellation)
                    line.has_news = True
        self._cancellation_count = len(cancellations)

    def set_up(self, key: LineKey, wanted: LineSetup, now_s: float) -> LineAdvice | None:
        """Use as much of a setup as fits a line, and return the line if it is open."""
        self._setups[key] = wanted
        if (line := self.shown.get(key)) is None:
            return None
        setup, self._losses[key] = fit_setup(wanted, line.monitor.line)
        if setup != line.setup:
            line.set_up(setup, now_s)
        return line

    def link(self, line: LineAdvice) -> None:
        """Tell a line of the buses that are on their way to it, and of those that may be."""
        key = line.monitor.line.key
        line.unplaced = self.unplaced().get(key.route_id, ())
        line.members.link(each.members for each in self.followed.values())
        if feeder_key := self._feeders.get(key):
            feeder = self.followed[feeder_key]
            line.arrivals = feeder.finishing()
            feeder.monitor.deadlines_s = line.monitor.inbound_deadlines_s

    def unplaced(self) -> Mapping[str, list[UnplacedBus]]:
        """By route: the buses that are heard, and on no line."""
        if self._unplaced is None:
            self._unplaced = by_route = defaultdict(list)
            for bus in self._source.facts.unplaced_buses():
                by_route[bus.route_id].append(bus)
        return self._unplaced

    def lost_settings(self) -> Iterable[str]:
        for key in self._setups:
            absent = f"Route {key[0]} has no direction {key[1]} here: its settings are unused."
            yield from self._losses.get(key, [absent])

    def _open_new_lines(self, now_s: float) -> None:
        source, facts = self._source, self._source.facts
        shown, hidden = source.lines, facts.hidden_lines()
        lines = [*hidden, *shown]
        new = [
            line
            for line in lines
            if line.key not in self.followed or self.followed[line.key].monitor.line is not line
        ]
        if not new:
            return
        routes, hidden_keys = {route.id: route for route in source.routes}, {e.key for e in hidden}
        for line in new:
            key, setup = line.key, LineSetup()
            if key not in hidden_keys:
                setup, self._losses[key] = fit_setup(
                    self._setups.get(key, self._default_setup), line
                )
            monitor = open_monitor(routes[key.route_id], line, setup, now_s, facts, self._excluded)
            self.followed[key] = LineAdvice(monitor, setup)
            if setup.proposes:
                self._setups[key] = self.followed[key].setup
        self.shown = {key: line for key, line in self.followed.items() if key not in hidden_keys}
        self._feeders = {line.key: feeder_of(line, lines) for line in lines}
        for key, feeder_key in self._feeders.items():
            finishes = self.followed[feeder_key].monitor.finishes if feeder_key else None
            self.followed[key].monitor.terminal.finishes = finishes
            if feeder_key:
                self.followed[key].monitor.paces = self.followed[feeder_key].monitor.paces
        self._cancellation_count = 0

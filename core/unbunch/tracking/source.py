"""What a recording, a live feed and the simulated street have in common."""

from collections.abc import Sequence
from typing import Protocol

from unbunch.route.network import Line, Route
from unbunch.route.quality import Quality
from unbunch.tracking.observations import Observation


class Source(Protocol):
    """A stream of observations, read forwards in time."""

    @property
    def routes(self) -> Sequence[Route]:
        """The routes that it covers."""

    @property
    def lines(self) -> Sequence[Line]:
        """Their directions."""

    @property
    def quality(self) -> Quality:
        """What has been dropped or repaired so far."""

    def observe_until(self, time_s: float) -> list[Observation]:
        """Whatever has become known since the last call, up to and including `time_s`."""

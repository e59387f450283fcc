"""What drivers were told on one morning, and the morning that follows from it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from unbunch.errors import require_between
from unbunch.route.day_clock import DAY_MIN
from unbunch.route.scenario import Scenario
from unbunch.simulation.street.batch import Batch
from unbunch.simulation.street.call_log import CallLog
from unbunch.simulation.street.morning import Morning
from unbunch.simulation.street.street import Street

LONGEST_STAND_MIN = 60.0
"""No cap limits the wait for a time to leave the first stop."""


@dataclass(frozen=True)
class Order:
    """An instruction for one trip at one stop. Its driver may or may not obey."""

    trip: int
    stop_id: str
    hold_min: float = 0.0
    ease_min: float = 0.0
    """Time to lose on the way to the next stop."""
    boards: bool = True
    """False to set down only."""
    start_min: float | None = None
    """At the first stop, with a fixed fleet: lay over until then, and only then start boarding."""
    leave_min: float | None = None
    """When to leave, which makes `hold_min` the longest that the bus waits for that time."""

    def __post_init__(self) -> None:
        require_between("hold_min", self.hold_min, 0, DAY_MIN)
        require_between("ease_min", self.ease_min, 0, DAY_MIN)


def play(scenario: Scenario, morning: Morning, alternatives: Sequence[Iterable[Order]]) -> CallLog:
    """Run one morning once for each set of orders. The log's mornings are the alternatives."""
    batch = Batch(scenario, [morning] * len(alternatives))
    return follow(batch, alternatives, morning.min_layover_min)


def follow(
    batch: Batch, orders_by_morning: Sequence[Iterable[Order]], min_layover_min: float
) -> CallLog:
    """Drive each morning of a batch under its own orders."""
    street = Street(batch, min_layover_min)
    buses = {int(trip): bus for bus, trip in enumerate(batch.trips)}
    for index, orders in enumerate(orders_by_morning):
        for order in orders:
            if order.trip not in buses:
                continue
            cell = index, buses[order.trip], batch.scenario.stop_index(order.stop_id)
            street.log.advised[cell] = order.hold_min + order.ease_min
            if batch.obeys[cell]:
                street.holds[cell] = order.hold_min
                street.leave_times[cell] = math.inf if order.leave_min is None else order.leave_min
                street.easings[cell] = order.ease_min
                street.boards[cell] = order.boards
            if order.start_min is not None:
                _time_start(street, cell, order.start_min)
    street.run()
    return street.log


def _time_start(street: Street, cell: tuple[int, int, int], start_min: float) -> None:
    """A bus that is not yet back and rested starts as soon as it is."""
    trip = cell[:2]
    street.log.advised[cell] += abs(start_min - street.earliest_starts[trip])
    if street.batch.obeys[cell]:
        street.earliest_starts[trip] = start_min
        if math.isfinite(street.reach[trip]):
            street.reach[trip] = start_min

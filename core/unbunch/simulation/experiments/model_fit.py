"""Sets a scenario with no control against the real service that it was fitted to."""

from typing import NamedTuple

import numpy as np

from unbunch.arrays import Floats
from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.experiment import Outcome

OBSERVED_MEASURES = ("excess_wait", "headway_cv", "bunched_share")
EXCESS_WAIT_TOLERANCE = 0.2
CV_TOLERANCE = 0.08

# On a line that is nearly even, a few seconds are a large share of the excess wait.
_NEGLIGIBLE_MIN = 0.1
_FEW_HEADWAYS = 30


def observed_profile(scenario: Scenario, name: str) -> Floats:
    """One of `OBSERVED_MEASURES` at each stop; NaN where it was not observed."""
    return np.array([getattr(stop.observed, name, np.nan) for stop in scenario.stops], dtype=float)


class ModelFit(NamedTuple):
    """Each of `OBSERVED_MEASURES` at the stops where people wait and buses were seen."""

    observed: dict[str, Floats]
    simulated: dict[str, Floats]
    labels: tuple[str, ...]
    headway_count: int
    """Observed at a usual stop."""

    def means(self, name: str) -> tuple[float, float]:
        """The observed and the simulated figure of the whole line."""
        return float(self.observed[name].mean()), float(self.simulated[name].mean())

    def miss(self, name: str) -> float:
        """How far the model is out at a stop, either way, on average."""
        return float(np.abs(self.simulated[name] - self.observed[name]).mean())

    @property
    def excess_wait_scale(self) -> float:
        """What a miss in excess wait is a share of."""
        return max(float(np.abs(self.observed["excess_wait"]).mean()), 1e-3)

    @property
    def is_close(self) -> bool:
        allowed_min = max(EXCESS_WAIT_TOLERANCE * self.excess_wait_scale, _NEGLIGIBLE_MIN)
        return self.miss("excess_wait") <= allowed_min and self.miss("headway_cv") <= CV_TOLERANCE

    @property
    def has_few_headways(self) -> bool:
        return self.headway_count < _FEW_HEADWAYS

    def describe(self) -> str:
        """How close the fit is, where it is furthest out, and whether the data is thin."""
        share, cv = self.miss("excess_wait") / self.excess_wait_scale, self.miss("headway_cv")
        sentences = [
            f"The model {'fits' if self.is_close else 'is a poor fit to'} the observed service: "
            f"at a stop, on average, excess wait is out by {share:.0%} and headway CV by {cv:.2f}."
        ]
        if not self.is_close:
            failed = "headway_cv" if cv > CV_TOLERANCE else "excess_wait"
            misses = self.simulated[failed] - self.observed[failed]
            worst = int(np.abs(misses).argmax())
            way = "even" if misses[worst] < 0 else "uneven"
            sentences.append(f"It is most out at {self.labels[worst]}, where it is too {way}.")
        if self.has_few_headways:
            sentences.append(
                f"Only {self.headway_count} headways were seen at a stop, so another day may "
                "differ a good deal: add more days."
            )
        return " ".join(sentences)


def model_fit(scenario: Scenario, uncontrolled: Outcome) -> ModelFit | None:
    """None where nothing was observed."""
    seen = {at: stop.observed for at, stop in enumerate(scenario.stops[:-1]) if stop.observed}
    if not seen:
        return None
    places = list(seen)
    return ModelFit(
        {name: observed_profile(scenario, name)[places] for name in OBSERVED_MEASURES},
        {name: uncontrolled.profile(name)[places] for name in OBSERVED_MEASURES},
        tuple(scenario.stops[at].label for at in places),
        round(float(np.median([stop.headways for stop in seen.values()]))),
    )

"""Tables 2 and 5: the route as reconstructed, and the stand-in for the route of Figures 4 and 5."""

from dataclasses import replace

import numpy as np

from unbunch.arrays import Floats
from unbunch.paper.sections import PUBLISHED, Section, Sheet
from unbunch.paper.trial_runner import TrialRunner
from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.estimates import Estimate

STAND_IN_CVS = (0.21, 0.53)
"""All that the paper prints of that route: the range of its running times' variation."""
_PUBLISHED_TRIP_MIN = 80


def build(runner: TrialRunner) -> Section:
    """The inputs, and the trip that they give beside the one that the paper states."""
    route = runner.scenario
    trip_min = runner.whole_mornings(route, ["none"], [])["none"].estimate("trip_time")
    cvs = ([None, *_link_cvs(each).round(2).tolist()] for each in (route, stand_in(route)))
    rows = [
        [stop.id, stop.arrival_rate, stop.run_time or None, stop.run_time_variance or None, *own]
        for stop, *own in zip(route.stops, *cvs, strict=True)
    ]
    header = ["Stop", "Passengers a minute", "Running time (min)", "Variance", "CV", "Stand-in CV"]
    caption = (
        "Each time point, and the link that leads to it. The last column is for Figures 4 and 5. "
        "Running times are normal, cut off at 0.3 of their mean, which trims the highest CVs."
    )
    return Section(
        "Tables 2 and 5",
        "The route",
        f"Published inputs, with a dwell of {route.alpha:g} minutes plus {route.beta:g} for each "
        "boarder, and dispatch gaps of 7 to 11 minutes. Two gaps are filled. Table 2 has no link "
        "13, so link 12 is repeated. The alighting share q = 0.06 is read as one for each of the "
        "route's 110 stops, which makes 0.41 at a time point; Figure 2 shows both readings.",
        [Sheet("tables-2-and-5", caption, header, rows), _trip_sheet(runner, trip_min)],
        caveat=f"With no holding, the reconstruction's trip takes {trip_min.mean:.0f} minutes, "
        f"against the paper's {_PUBLISHED_TRIP_MIN}.",
    )


def _trip_sheet(runner: TrialRunner, trip_min: Estimate) -> Sheet:
    running_min = round(float(runner.scenario.run_times.sum()), 1)
    return Sheet(
        "trip-time",
        f"A trip with no holding: the 4th to the 20th of 24 buses, on "
        f"{len(runner.fewer_mornings):,} mornings. What is not running time is boarding, and "
        "queueing behind the bus ahead. Section 4.1 gives the paper's figure as approximate.",
        ["Source", "Trip (min)", "Sum of the mean running times (min)"],
        [[PUBLISHED, _PUBLISHED_TRIP_MIN, None], ["Reconstruction", trip_min, running_min]],
    )


def stand_in(route: Scenario) -> Scenario:
    """The route, with its links' coefficients of variation stretched over the stated range."""
    cvs = _link_cvs(route)
    variances = (np.interp(cvs, (cvs.min(), cvs.max()), STAND_IN_CVS) * route.run_times[1:]) ** 2
    links = zip(route.stops[1:], variances.tolist(), strict=True)
    stops = (replace(stop, run_time_variance=variance) for stop, variance in links)
    return replace(route, stops=(route.stops[0], *stops))


def _link_cvs(route: Scenario) -> Floats:
    return np.sqrt(route.run_time_variances[1:]) / route.run_times[1:]

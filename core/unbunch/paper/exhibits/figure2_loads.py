"""Figure 2: passenger loads."""

from dataclasses import replace

import numpy as np

from unbunch.arrays import Floats
from unbunch.export.html_page import Html
from unbunch.export.svg_charts import bar_chart, figure, series_of
from unbunch.paper.claims import Claim, Finding, StandIn
from unbunch.paper.sections import PUBLISHED, Cell, Section, Sheet
from unbunch.paper.trial_runner import TrialRunner
from unbunch.paper.trials import draw_batch
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.control_room import drive
from unbunch.simulation.experiments.comparison import NO_CONTROL
from unbunch.simulation.experiments.estimates import estimate

_CROWDED = 50
_PUBLISHED_CROWDED_PERCENT = 4
_PRINTED_ALIGHTING = 0.06
_BAND_TOPS = range(10, 101, 10)


def build(runner: TrialRunner) -> Section:
    """Loads with no holding, under both readings of the paper's alighting share."""
    route = runner.scenario
    stops = tuple(replace(stop, alight_fraction=_PRINTED_ALIGHTING) for stop in route.stops)
    readings = {
        f"q = {scenario.stops[0].alight_fraction:g}": _leaving_loads(runner, scenario)
        for scenario in (route, replace(route, stops=stops))
    }
    ours = next(iter(readings.values()))
    crowded = estimate(_crowded_trips_percent(ours))
    quantity = f"Trips ever over {_CROWDED} (%)"
    finding = Finding(quantity, crowded, _PUBLISHED_CROWDED_PERCENT, 50, StandIn.LOADS)
    return Section(
        "Figure 2",
        "Passenger loads",
        f"All 12 buses on {len(runner.fewer_mornings):,} mornings with no holding. "
        "The paper's figure is of passenger counts, and its text gives one number from it. The "
        "counts are not public, so our loads test the reconstruction and not the paper. The "
        "rest of this study uses the first reading of the alighting share q.",
        [_chart(readings), _sheet(readings)],
        [
            Claim(
                f"Few trips carry over {_CROWDED} people, so capacity can be left out.",
                {"no holding": [finding]},
                "The published arrival rates alone bring nearly 50 people on board by stop 7 at "
                "an even headway, and a late bus gathers more. The paper's counts may be of both "
                "directions, and of a street that bunched less than one with no control at all.",
            )
        ],
    )


def _leaving_loads(runner: TrialRunner, scenario: Scenario) -> Floats:
    """[morning, bus, stop], but for the last stop."""
    log = drive(draw_batch(scenario, runner.seed, runner.fewer_mornings), NO_CONTROL)
    return log.leaving_loads[..., :-1]


def _crowded_trips_percent(loads: Floats) -> Floats:
    return np.asarray(100 * (loads.max(axis=2) > _CROWDED).mean(axis=1))


def _chart(readings: dict[str, Floats]) -> Html:
    names = [*(f"≤ {top}" for top in _BAND_TOPS), f"> {_BAND_TOPS[-1]}"]
    series = []
    for look, (reading, loads) in zip((2, -1), readings.items(), strict=True):
        bands = np.searchsorted(_BAND_TOPS, loads)
        shares = [estimate(100 * (bands == band).mean(axis=(1, 2))) for band in range(len(names))]
        series.append(series_of(reading, shares, look))
    titles = "Passengers on board, in bands of ten", "Departures (%)"
    chart = bar_chart(names, series, *titles, size_px=(960, 280))
    return figure(chart, "Loads on leaving a time point. Whiskers are 95% intervals.")


def _sheet(readings: dict[str, Floats]) -> Sheet:
    rows: list[list[Cell]] = [[PUBLISHED, _PUBLISHED_CROWDED_PERCENT, None, None, None]]
    for reading, loads in readings.items():
        departures = 100 * (loads > _CROWDED).mean(axis=(1, 2))
        means = loads.mean(axis=(1, 2)), loads.max(axis=2).mean(axis=1)
        rows.append([reading, *map(estimate, [_crowded_trips_percent(loads), departures, *means])])
    crowded = (f"{each} over {_CROWDED} (%)" for each in ("Trips ever", "Departures"))
    header = ["Source", *crowded, "Mean load", "A trip's highest load"]
    return Sheet("figure-2", "How full the buses are.", header, rows)

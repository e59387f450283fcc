"""Demand and dwell times: from passenger counts, or else from how a long gap slows a bus."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unbunch.advising.model.first_guess import guessed_alighting, guessed_rates, scaled_to_loads
from unbunch.arrays import Floats
from unbunch.calibration.call_table import CallTable, LinkSamples, less_hourly_means

_FEWEST_COUNTS = 10
_FEWEST_DWELLS = 10
_TRIMMING_ROUNDS = 6
_OUTLIER_DEVIATIONS = 3.0
_CLOCK_STEP_MIN = 1 / 60
_MAD_TO_DEVIATION = 1.4826
_PLAUSIBLE_BETA_MIN = (0.005, 0.5)

_FEWEST_SAMPLES = 30
# Sparse fixes hide part of each dwell, which then passes for gap.
_CAUTION = 0.9
_LEAST_SHARE_OF_GUESS = 0.5
# Rho for each minute of running: nearly twice that of the paper's crowded route.
_HIGHEST_LEVEL = 0.05
_HIGHEST_RHO = 0.5
_DEMAND_NOTE = re.compile(
    r" ?(Nobody was counted|Only loads were|Demand is (set to|from)|Arrival rates are)[^.]*\."
)


@dataclass(frozen=True)
class Demand:
    """Passengers a minute, and the share who get off, at each of the model's stops."""

    rates: Floats
    alight_fractions: Floats
    is_estimated: bool
    note: str


def counted_demand(every_call: CallTable, kept: Sequence[int], links_min: Floats) -> Demand | None:
    """Demand from counts, if any. A kept stop takes later stops' boardings, earlier ones' exits."""
    if not _has_counts(every_call):
        return None
    rates = np.add.reduceat(_arrival_rates(every_call), kept)
    fractions = _alight_fractions(every_call)
    if fractions is None:
        note = "Arrival rates are from passenger counts; alighting shares are estimates."
        return Demand(rates, guessed_alighting(np.append(0, links_min)), False, note)
    stretches = pairwise([kept[0] - 1, *kept])
    staying = np.array([np.prod(1 - fractions[start + 1 : end + 1]) for start, end in stretches])
    if not fractions[kept[-1]]:
        staying[-1] = 0
    return Demand(rates, 1 - staying, False, "Demand is from passenger counts.")


def demand_from_loads(calls: CallTable, links_min: Floats, headway: float) -> Demand | None:
    """The guessed demand, scaled to the loads, if those alone were counted."""
    loads, headways = calls.loads[:, 1:], calls.headways[:, :-1]
    is_known = np.isfinite(loads + headways)
    totals, gaps = (np.append(np.sum(x, axis=0, where=is_known), 0) for x in (loads, headways))
    if is_known.sum() < _FEWEST_COUNTS or not totals.sum() > 0:
        return None
    into_min = np.append(0, links_min)
    fractions = guessed_alighting(into_min)
    rates = scaled_to_loads(guessed_rates(into_min, headway), fractions, totals, gaps)
    return Demand(rates, fractions, True, "Only loads were counted: demand is scaled to them.")


def estimated_demand(
    links: Sequence[LinkSamples], links_min: Floats, headway: float, beta: float
) -> Demand:
    into_min = np.append(0, links_min)
    rhos, is_from_data = _revealed_rhos(
        links, links_min, beta * guessed_rates(into_min, headway)[:-1]
    )
    basis = "how much a longer gap slows a bus" if is_from_data else "the frequency of service"
    note = f"Nobody was counted: demand is a low estimate, from {basis}."
    return Demand(np.append(rhos / beta, 0), guessed_alighting(into_min), True, note)


def without_demand_note(note: str) -> str:
    """A scenario's note, less its sentence on where the demand comes from."""
    return _DEMAND_NOTE.sub("", note).strip()


def _has_counts(calls: CallTable) -> bool:
    """Whether boardings were counted. Counters that say nothing but 0 are not working."""
    counts = calls.boardings[np.isfinite(calls.boardings + calls.headways)]
    return len(counts) >= _FEWEST_COUNTS and bool(counts.sum() > 0)


def _arrival_rates(calls: CallTable) -> Floats:
    """Passengers a minute at each stop: those counted, over the time in which they came."""
    return _ratio_of_sums(calls.boardings, calls.headways)


def _alight_fractions(calls: CallTable) -> Floats | None:
    """The share of those on board who get off at each stop; None if they were not counted."""
    fractions = np.minimum(_ratio_of_sums(calls.alightings, calls.loads), 1)
    return fractions if fractions.any() else None


def fit_dwells(calls: CallTable) -> tuple[float, float] | None:
    """Alpha and beta, from dwells against boardings; None if the data does not show them.

    Terminals are left out, and so are dwells far off the line, such as holds.
    """
    dwells = (calls.departures - calls.arrivals)[:, 1:-1]
    is_known = np.isfinite(dwells + calls.boardings[:, 1:-1])
    dwells, boardings = dwells[is_known], calls.boardings[:, 1:-1][is_known]
    if len(dwells) < _FEWEST_DWELLS or np.ptp(boardings) == 0:
        return None
    is_kept = np.ones(len(dwells), dtype=bool)
    for _ in range(_TRIMMING_ROUNDS):
        beta, alpha = np.polyfit(boardings[is_kept], dwells[is_kept], 1)
        misses = dwells - alpha - beta * boardings
        misses = np.abs(misses - np.median(misses))
        # Stops that nobody uses fit any line exactly, and say nothing of the scatter.
        scatter = _MAD_TO_DEVIATION * np.median(misses[boardings > 0])
        is_kept = misses <= _OUTLIER_DEVIATIONS * max(scatter, _CLOCK_STEP_MIN)
        if np.ptp(boardings[is_kept]) == 0:
            break
    is_plausible = _PLAUSIBLE_BETA_MIN[0] <= beta <= _PLAUSIBLE_BETA_MIN[1]
    return (max(0.0, float(alpha)), float(beta)) if is_plausible else None


def _ratio_of_sums(above: Floats, below: Floats) -> Floats:
    is_known = np.isfinite(above + below)
    totals = np.sum(below, axis=0, where=is_known)
    ratios: Floats = np.sum(above, axis=0, where=is_known) / np.where(totals > 0, totals, np.inf)
    return np.maximum(ratios, 0)


def _revealed_rhos(
    links: Sequence[LinkSamples], links_min: Floats, guess: Floats
) -> tuple[Floats, bool]:
    """Rho at the start of each link, and whether the data moved it from `guess`."""
    # Boarding at the first stop is over before the first link starts.
    usable = {at: _centred(link) for at, link in enumerate(links) if at and link.has_gaps}
    freedom = sum(links[at].freedom for at in usable) - 2
    if freedom < _FEWEST_SAMPLES:
        return guess, False
    level, error, pace_effect = _pooled_fit(usable, links_min, freedom)
    guessed = guess.sum() / links_min.sum()
    # The guess moves only as far as it must to come within one standard error of the data.
    chosen = np.clip(guessed, _CAUTION * (level - error), level + error)
    if chosen == guessed:
        return guess, False
    chosen = np.clip(chosen, _LEAST_SHARE_OF_GUESS * guessed, max(guessed, _HIGHEST_LEVEL))
    slopes = chosen * links_min
    if chosen > guessed:
        own = {
            at: _slope(gaps, times - pace_effect * links_min[at] * paces, links[at].freedom)
            for at, (times, gaps, paces) in usable.items()
        }
        slopes = _shaped(slopes, own, level * links_min)
    return np.minimum(slopes / (1 + slopes), _HIGHEST_RHO), True


def _centred(link: LinkSamples) -> Floats:
    """Times, gaps and paces, less what the hour of the day explains."""
    return np.array([less_hourly_means(x, link.hours) for x in (link.times, link.gaps, link.paces)])


def _pooled_fit(
    usable: dict[int, Floats], links_min: Floats, freedom: int
) -> tuple[float, float, float]:
    """The slope for each minute of running, its standard error, and the effect of pace.

    A slow driver opens a gap and goes on being slow, which is not boarding: so the bus's own
    pace so far is allowed for.
    """
    # A link's variance grows with its length.
    weights = {at: np.sqrt(links_min[at]) for at in usable}
    times = np.concatenate([rows[0] / weights[at] for at, rows in usable.items()])
    causes = np.hstack([rows[1:] * weights[at] for at, rows in usable.items()]).T
    inverse = np.linalg.pinv(causes.T @ causes)
    effects = inverse @ causes.T @ times
    if not causes[:, 0].std() > 1e-3:
        return 0.0, np.inf, 0.0
    misses = times - causes @ effects
    spread = (causes.T * misses**2) @ causes * len(times) / freedom
    error = np.sqrt(max(0.0, (inverse @ spread @ inverse)[0, 0]))
    return float(effects[0]), float(error), float(effects[1])


def _slope(gaps: Floats, times: Floats, freedom: int) -> tuple[float, float]:
    """One link's own slope, and the variance of that estimate."""
    spread = max(float(gaps @ gaps), 1e-9)
    slope = float(gaps @ times) / spread
    return slope, float(np.sum((times - slope * gaps) ** 2)) / max(1, freedom - 1) / spread + 1e-12


def _shaped(slopes: Floats, own: dict[int, tuple[float, float]], pooled: Floats) -> Floats:
    """Share a total among the links, believing each one's own slope as far as it is precise."""
    at = list(own)
    values, variances = np.array(list(own.values())).T
    weights = 1 / (variances + np.median(variances))
    between = max(0.0, np.average((values - pooled[at]) ** 2 - variances, weights=weights))
    shares = np.maximum(0, pooled[at] + between / (between + variances) * (values - pooled[at]))
    shaped = slopes.copy()
    if shares.sum() > 0:
        shaped[at] = shares * min(1.0, slopes[at].sum() / shares.sum())
    return shaped

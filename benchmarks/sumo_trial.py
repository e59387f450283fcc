"""Unbunch on a street that is not its own: a two-way route in Eclipse SUMO.

    python benchmarks/sumo_trial.py [SEEDS]

Unbunch sees only a GTFS file and a late, noisy GTFS-Realtime feed, is calibrated on one
uncontrolled day, proposes its own plan, and sends orders to the webhook in automatic mode. Every
figure comes from SUMO's own output. Forty seeds take about 25 minutes on two cores.
"""

import sys
import tempfile
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from sumo_street.days import Changes, calibrate, run_day

from unbunch.simulation.experiments.estimates import estimate

# The proposed plan's constants were chosen on seeds from 900 up, which are never scored.
FIRST_SEED = 101
CALIBRATION_SEED = 900
TUNING_SEEDS = range(901, 905)
EVEN_HEADWAY_GRID = (1.0, 1.25, 2.0)
BOLDER = {"harm_share": 0.1, "min_hold_s": 15}
SHOWN = (
    "excess wait",
    "wait",
    "wait plus ride",
    "trips completed",
    "headway CV",
    "hold a trip",
    "calls a trip",
)

Days = dict[str, np.ndarray]


def run_days(pool: Executor, folder: Path, seeds: range, changes: Changes | None) -> Days:
    days = list(pool.map(partial(run_day, folder, changes=changes), seeds))
    return {name: np.array([day[name] for day in days]) for name in SHOWN}


def tuned_even_headway(pool: Executor, folder: Path) -> Changes:
    plans = [{"policy": "even-headway", "parameters": {"c": c}} for c in EVEN_HEADWAY_GRID]

    def cost(plan: Changes) -> float:
        days = run_days(pool, folder, TUNING_SEEDS, plan)
        return float(np.mean(days["excess wait"] + days["wait plus ride"]))

    return min(plans, key=cost)


def report(name: str, days: Days, uncontrolled: Days) -> None:
    print(name)
    for measure in SHOWN:
        level, usual = estimate(days[measure]), uncontrolled[measure].mean()
        row = f"  {measure:16}{level.mean:7.2f} +- {level.margin:.2f}"
        if days is not uncontrolled and usual:
            change = estimate((days[measure] - uncontrolled[measure]) / usual * 100)
            row += f"  {change.mean:+6.1f}% +- {change.margin:.1f}"
        print(row, flush=True)


def main(seed_count: int) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + seed_count)
    print(f"{seed_count} seeds; minutes, with 95% intervals, and the change from no control.")
    print("Aim: excess wait down 55%; wait plus ride down, and no worse than even-headway's.")
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor() as pool:
        folder = Path(name)
        calibrate(folder, CALIBRATION_SEED)
        uncontrolled = run_days(pool, folder, seeds, None)
        report("no control", uncontrolled, uncontrolled)
        own = run_days(pool, folder, seeds, {})
        report("p0", own, uncontrolled)
        rival = tuned_even_headway(pool, folder)
        days = run_days(pool, folder, seeds, rival)
        report(f"even-headway {rival['parameters']}", days, uncontrolled)
        lead = estimate(own["wait plus ride"] - days["wait plus ride"])
        print(f"p0's wait plus ride, less even-headway's: {lead.mean:+.2f} +- {lead.margin:.2f}")
        report(f"p0, {BOLDER}", run_days(pool, folder, seeds, BOLDER), uncontrolled)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)

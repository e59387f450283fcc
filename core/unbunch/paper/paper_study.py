"""Runs every part of the study, and saves the page and its tables."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from unbunch.errors import InputError, require_between
from unbunch.files import write_file
from unbunch.paper.exhibits import (
    equation17,
    figure2_loads,
    figure4_skipping,
    table1_convergence,
    table2_route,
    table3_rolling_horizon,
    table4_control_points,
    table6_traditional,
    table7_horizons,
)
from unbunch.paper.paper_page import study_page, verdicts_sheet
from unbunch.paper.sections import Section, Sheet, save_sheet
from unbunch.paper.trial_runner import TrialRunner
from unbunch.progress import Progress, no_progress, part_of
from unbunch.route.scenario import load_scenario
from unbunch.simulation.experiments.workers import Workers

MORNINGS = 600
# A quarter of them must make two pairs, or some interval is endless.
_FEWEST_MORNINGS = 16
_MOST_MORNINGS = 20_000

# Each part's builder, what to say meanwhile, and roughly how many seconds it takes.
_PARTS = (
    (table2_route.build, "Tables 2 and 5: the route", 1),
    (table1_convergence.build, "Table 1: convergence", 10),
    (table3_rolling_horizon.build, "Table 3: the rolling horizon", 6),
    (table4_control_points.build, "Table 4: control points", 2),
    (table6_traditional.build, "Table 6: P against T", 8),
    (table7_horizons.build, "Tables 7 and 8: m by n", 14),
    (figure2_loads.build, "Figure 2: loads", 1),
    (table4_control_points.build_trajectories, "Figure 3: trajectories", 2),
    (figure4_skipping.build_by_headway, "Figure 4: by headway", 14),
    (figure4_skipping.build_by_demand, "Figure 5: by demand", 12),
    (equation17.build, "Equation (17)", 4),
)


class PaperStudy(NamedTuple):
    """A finished study, and where its page is."""

    page: Path
    parts: Sequence[Section]


def run_study(
    folder: Path, progress: Progress = no_progress, mornings: int = MORNINGS, seed: int = 0
) -> PaperStudy:
    """Write index.html and the tables into a folder. Nothing is replaced until all is computed."""
    require_between("the number of mornings", mornings, _FEWEST_MORNINGS, _MOST_MORNINGS)
    page = folder / "index.html"
    _require_writable(page)
    with Workers() as workers:
        runner = TrialRunner(load_scenario("cta-2006"), seed, mornings, workers, progress)
        parts = list(_build_parts(runner))
    progress(1.0, "Saving")
    exhibits = (exhibit for part in parts for exhibit in part.exhibits)
    for sheet in (verdicts_sheet(parts), *exhibits):
        if isinstance(sheet, Sheet):
            save_sheet(folder, sheet)
    write_file(page, study_page(runner, parts))
    return PaperStudy(page, parts)


def _require_writable(page: Path) -> None:
    folder = page.parent
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; name a folder for the study")
        if page.is_dir():
            raise InputError(f"{page}: can't be written: a folder has that name")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: can't be written: {error.strerror}") from error


def _build_parts(runner: TrialRunner) -> Iterator[Section]:
    total_s, done_s = sum(seconds for *_, seconds in _PARTS), 0
    for build, activity, seconds in _PARTS:
        shares = done_s / total_s, (done_s + seconds) / total_s
        progress = part_of(runner.progress, *shares, activity)
        progress(0.0, activity)
        yield build(replace(runner, progress=progress))
        done_s += seconds

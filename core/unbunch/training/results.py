"""Each trainee's results, in a file of their own."""

import hashlib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from unbunch.documents import DocumentFormat
from unbunch.errors import InputError
from unbunch.files import user_folder
from unbunch.training.debrief import Debrief

LONGEST_NAME = 60


@dataclass(frozen=True)
class Result:
    """One attempt that was played to its end. Times are minutes a passenger."""

    finished: datetime
    drill: str
    score: int
    is_passed: bool
    advice: str
    """The most that was shown of the advice during the attempt."""
    is_retry: bool
    """The trainee went back to the drill after seeing a debrief of this attempt."""
    hold_count: int
    wait_min: float
    ride_min: float
    no_control_journey_min: float
    p0_journey_min: float
    is_test: bool = False

    @classmethod
    def of(cls, debrief: Debrief, finished: datetime, advice: str, is_retry: bool) -> "Result":
        yours, no_control, p0 = debrief.yours.time, debrief.no_control.time, debrief.p0.time
        return cls(
            finished=finished.replace(microsecond=0),
            drill=debrief.drill.title,
            score=debrief.score.points,
            is_passed=debrief.is_passed,
            advice=advice,
            is_retry=is_retry,
            hold_count=debrief.yours.hold_count,
            wait_min=round(yours.each(yours.waiting), 2),
            ride_min=round(yours.each(yours.riding), 2),
            no_control_journey_min=round(
                no_control.each(no_control.waiting + no_control.riding), 2
            ),
            p0_journey_min=round(p0.each(p0.waiting + p0.riding), 2),
            is_test=debrief.drill.is_test,
        )


class Standing(NamedTuple):
    """A trainee's number of attempts at one drill, and their scores."""

    attempts: int
    first: int
    best: int
    latest: int
    is_passed: bool
    is_test: bool = False

    @property
    def mark(self) -> int:
        """The score that counts. A test's morning is no surprise the second time."""
        return self.first if self.is_test else self.best


@dataclass(frozen=True)
class Trainee:
    """A person, and their results with the oldest first."""

    name: str
    results: tuple[Result, ...] = ()

    def __post_init__(self) -> None:
        if not 0 < len(self.name.strip()) <= LONGEST_NAME:
            raise InputError(f"A trainee's name must have 1 to {LONGEST_NAME} characters.")

    @property
    def standings(self) -> dict[str, Standing]:
        """The trainee's standing in each drill attempted, by its title."""
        by_drill: dict[str, list[Result]] = {}
        for result in self.results:
            by_drill.setdefault(result.drill, []).append(result)
        return {title: _standing(results) for title, results in by_drill.items()}

    def passed_count(self, titles: Iterable[str]) -> int:
        passed = {title for title, standing in self.standings.items() if standing.is_passed}
        return len(passed & set(titles))


TRAINEE_FORMAT = DocumentFormat("training results", 1, Trainee)


def load_trainees() -> tuple[list[Trainee], list[str]]:
    """Everyone, the last to train first, and what is wrong with any file that can't be read."""
    trainees, complaints = [], []
    for path in sorted(_folder().glob("*.toml"), key=lambda path: -path.stat().st_mtime_ns):
        try:
            trainees.append(TRAINEE_FORMAT.load(path))
        except InputError as error:
            complaints.append(str(error))
    return trainees, complaints


def enrol(name: str, *results: Result) -> Trainee:
    """Find or add a trainee, and add to their results. A file that can't be read is left alone."""
    trainee = Trainee(" ".join(name.split()))
    # A name can hold anything, and a file's name can't.
    key = unicodedata.normalize("NFKC", trainee.name).casefold()
    path = _folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.toml"
    if path.exists():
        trainee = TRAINEE_FORMAT.load(path)
    trainee = replace(trainee, results=(*trainee.results, *results))
    TRAINEE_FORMAT.save(trainee, path)
    return trainee


def _standing(results: list[Result]) -> Standing:
    """Once a drill has been taken as a test, practice under the same title does not count."""
    tests = [result for result in results if result.is_test]
    scores = [result.score for result in tests or results]
    is_passed = any(result.is_passed for result in tests[:1] or results)
    return Standing(len(scores), scores[0], max(scores), scores[-1], is_passed, bool(tests))


def _folder() -> Path:
    return user_folder("data") / "training" / "trainees"

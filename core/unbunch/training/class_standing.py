"""How a whole class stands in the course and in its tests."""

from collections.abc import Sequence
from typing import NamedTuple

from unbunch.training.results import Standing, Trainee


class ClassStanding(NamedTuple):
    """One drill, with each trainee's standing in it; None for one who has not tried it."""

    title: str
    standings: tuple[Standing | None, ...]

    @property
    def passed_count(self) -> int:
        return sum(each.is_passed for each in self.standings if each)

    @property
    def stuck_count(self) -> int:
        """Those who have tried it and not passed."""
        return sum(not each.is_passed for each in self.standings if each)


def class_standings(trainees: Sequence[Trainee], titles: Sequence[str]) -> list[ClassStanding]:
    """The drills named, and then any other test that someone has taken."""
    by_trainee = [trainee.standings for trainee in trainees]
    tests = {title for own in by_trainee for title, standing in own.items() if standing.is_test}
    return [
        ClassStanding(title, tuple(own.get(title) for own in by_trainee))
        for title in dict.fromkeys([*titles, *sorted(tests)])
    ]

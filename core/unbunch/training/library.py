"""The drills on offer: the bundled course, and the files that were lately saved or opened."""

from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from unbunch.documents import DocumentFormat
from unbunch.errors import InputError
from unbunch.files import user_folder
from unbunch.training.drill import Drill, load_drill, read_drill
from unbunch.training.score import Goal

LESSON = "lesson"
_MOST_REMEMBERED = 30


class DrillFile(NamedTuple):
    path: Path
    drill: Drill


@dataclass(frozen=True)
class _DrillList:
    paths: tuple[str, ...] = ()


_DRILL_LIST_FORMAT = DocumentFormat("drill list", 1, _DrillList)


def course() -> dict[str, Drill]:
    """The bundled drills by name, in the order in which to take them. The lesson is the first."""
    folder = resources.files("unbunch_assets") / "drills"
    drills = {}
    for name in sorted(file.name for file in folder.iterdir() if file.name.endswith(".toml")):
        text = (folder / name).read_text("utf-8")
        drills[name.removesuffix(".toml").partition("-")[2]] = read_drill(text, name)
    return drills


def blank() -> Drill:
    """A quiet morning on the course's line, to build on."""
    usual = course()["late-bus"]
    return replace(usual, title="New drill", briefing="", takeaway="", incidents=(), goal=Goal())


def remembered_drills() -> tuple[list[DrillFile], list[str]]:
    """The user's drills, the latest first, and what is wrong with any that can't be read."""
    files, complaints = [], []
    for path in filter(Path.exists, _remembered_paths()):
        try:
            files.append(DrillFile(path, load_drill(path)))
        except InputError as error:
            complaints.append(str(error))
    return files, complaints


def remember(path: Path) -> None:
    """Put a file at the head of the user's drills."""
    _keep([path.resolve(), *_remembered_paths()])


def forget(path: Path) -> None:
    """Take a file off the list. The file itself stays."""
    _keep([other for other in _remembered_paths() if other != path.resolve()])


def _keep(paths: list[Path]) -> None:
    names = tuple(dict.fromkeys(map(str, paths)))[:_MOST_REMEMBERED]
    _DRILL_LIST_FORMAT.save(_DrillList(names), _list_path())


def _remembered_paths() -> list[Path]:
    try:
        return [Path(name) for name in _DRILL_LIST_FORMAT.load(_list_path()).paths]
    except InputError:
        return []  # only a convenience: the drills themselves are untouched


def _list_path() -> Path:
    return user_folder("data") / "training" / "drills.toml"

"""Writes the third-party notices from the files that are really in the frozen program."""

import importlib.metadata as metadata
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from contents import Entry
from environment import ROOT, VERSION

_TEXTS = ROOT / "packaging/licenses"
_LICENCE_FILE = re.compile(r"(LICEN[CS]E|COPYING|NOTICE)[^/]*(?<!\.py)(?<!\.pyc)$", re.I)
_QT_DISTRIBUTIONS = {"pyside6_essentials", "shiboken6"}
_RULE = "=" * 78


class Notice(NamedTuple):
    """One work of others, and its terms."""

    name: str
    licence: str
    text: str


def compose(entries: Iterable[Entry]) -> str:
    """A list of the works, and then the terms of each."""
    sources = {Path(path) for _, path, kind in entries if path and kind != "SYMLINK"}
    notices = [
        _qt(),
        _python(),
        Notice("Inter (typeface)", "OFL-1.1", _read(ROOT / "assets/unbunch_assets/fonts/OFL.txt")),
        *_distributions(sources),
        *_system_packages(sources),
    ]
    if any(path.name.startswith("libicu") for path in sources):
        notices.append(Notice("ICU (with Qt)", "Unicode", _read(_TEXTS / "ICU.txt")))
    listing = "\n".join(f"  {notice.name}: {notice.licence}" for notice in notices)
    terms = (f"{_RULE}\n{notice.name}\n{_RULE}\n\n{notice.text}\n" for notice in notices)
    # Other works cite these in place of a copy.
    full = (f"{_RULE}\n{_read(_TEXTS / f'{name}.txt')}\n" for name in ("GPL-3.0", "Apache-2.0"))
    return "\n".join([f"Unbunch {VERSION} includes these works:\n\n{listing}\n", *terms, *full])


def _qt() -> Notice:
    version = metadata.version("PySide6-Essentials")
    text = _read(_TEXTS / "Qt.txt").format(version=version, series=version.rpartition(".")[0])
    name = f"Qt, PySide6 and Shiboken6 {version}"
    return Notice(name, "LGPL-3.0-only", f"{text}\n\n{_read(_TEXTS / 'LGPL-3.0.txt')}")


def _python() -> Notice:
    folders = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    found = [path for folder in folders if (path := folder / "LICENSE.txt").exists()]
    text = _read(found[0]) if found else "See https://docs.python.org/3/license.html"
    return Notice(f"Python {platform.python_version()}", "PSF-2.0", text)


def _distributions(sources: set[Path]) -> Iterator[Notice]:
    for each in sorted(metadata.distributions(), key=lambda each: each.name.lower()):
        paths = [Path(str(each.locate_file(file))) for file in each.files or ()]
        # PyInstaller's part is the program that starts Python.
        is_in = each.name.lower() == "pyinstaller" or not sources.isdisjoint(paths)
        if is_in and each.name.lower().replace("-", "_") not in {"unbunch", *_QT_DISTRIBUTIONS}:
            texts = dict.fromkeys(_read(path) for path in paths if _LICENCE_FILE.match(path.name))
            licence = _licence_name(each)
            text = "\n\n".join(texts) or f"Under the licence {licence}. It ships no notice."
            yield Notice(f"{each.name} {each.version}", licence, text)


def _licence_name(distribution: metadata.Distribution) -> str:
    def field(name: str) -> list[str]:
        return distribution.metadata.get_all(name) or []

    classes = [each.rpartition(":: ")[2] for each in field("Classifier") if "License ::" in each]
    short = [each for each in field("License") if each and "\n" not in each]
    return ", ".join(field("License-Expression") or short or classes) or "see below"


def _system_packages(sources: set[Path]) -> Iterator[Notice]:
    """Libraries copied from the system that builds, such as OpenSSL and SQLite."""
    libraries = [path for path in sources if re.match(r"(/usr)?/lib.*/lib[^/]*\.so", str(path))]
    if not libraries:
        return
    if not shutil.which("dpkg-query"):
        yield from (Notice(path.name, "the system's", f"From {path}") for path in libraries)
        return
    # dpkg knows a file under /lib or under /usr/lib, but not both.
    patterns = [f"*/{path.parent.name}/{path.name}" for path in libraries]
    rows = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True)
    for package in sorted({row.partition(":")[0] for row in rows.stdout.splitlines()}):
        path = Path("/usr/share/doc", package, "copyright")
        text = _read(path) if path.exists() else f"See the system's package {package}."
        yield Notice(package, "see below", text)


def _read(path: Path) -> str:
    return path.read_text("utf-8", "replace").replace("\f", "").strip("\n")

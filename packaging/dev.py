"""Runs Unbunch from a checkout, setting up .venv and Qt's system libraries on first use.

python3 packaging/dev.py run [ARGUMENTS]    the console, or any other `unbunch` command
python3 packaging/dev.py test [ARGUMENTS]   pytest, on every core
python3 packaging/dev.py browser            Debian's Chromium, for the tests of the pages
python3 packaging/dev.py lint               ruff, mypy and the import rules
python3 packaging/dev.py benchmark NAME     one of the scripts in benchmarks/
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from environment import QT_PACKAGES, ROOT, install_system_packages, prepare

VENV = ROOT / ".venv"


def run(arguments: Sequence[str]) -> int:
    """Start `unbunch` in the caller's folder, so that relative paths mean what they say."""
    program = prepare(VENV) / "unbunch"
    if os.name == "posix":
        os.execv(program, [str(program), *arguments])
    return subprocess.call([program, *arguments])


def test(arguments: Sequence[str]) -> int:
    """Run the tests."""
    return _call(prepare(VENV, ["test"]) / "pytest", "-q", "-n", "auto", *arguments)


def browser(arguments: Sequence[str]) -> int:
    """Install what the tests of the pages need. They skip without it."""
    install_system_packages(["chromium", "fonts-dejavu-core"])
    return 0


def lint(arguments: Sequence[str]) -> int:
    """Run every check, even after one has failed."""
    programs = prepare(VENV, ["lint"])
    checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    statuses = [_call(programs / name, *options) for name, *options in checks]
    return int(any(statuses))


def benchmark(arguments: Sequence[str]) -> int:
    """Run one benchmark."""
    scripts = [
        path for path in ROOT.glob("benchmarks/*.py") if "__main__" in path.read_text("utf-8")
    ]
    names = sorted(path.stem for path in scripts)
    if not arguments or arguments[0] not in names:
        raise SystemExit(f"Name a benchmark: {', '.join(names)}")
    python = prepare(VENV, ["test", "benchmark"]) / "python"
    return _call(python, f"benchmarks/{arguments[0]}.py", *arguments[1:])


def _call(program: Path, *arguments: str) -> int:
    return subprocess.call([program, *arguments], cwd=ROOT)


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (run, test, browser, lint, benchmark)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        raise SystemExit(__doc__)
    install_system_packages(QT_PACKAGES)
    raise SystemExit(tasks[sys.argv[1]](sys.argv[2:]))

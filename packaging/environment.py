"""Sets up what the project's scripts need, with nothing but the standard library."""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
import venv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
ICON = ROOT / "assets/unbunch_assets/icons/unbunch.svg"
OLDEST_PYTHON = (3, 11)
VERSION: str = runpy.run_path(str(ROOT / "core/unbunch/version.py"))["__version__"]

_QT = runpy.run_path(str(ROOT / "gui/unbunch_gui/qt_libraries.py"))
QT_LIBRARIES: dict[str, str] = _QT["FOR_QT"] | _QT["FOR_A_WINDOW"]
QT_PACKAGES = sorted(set(QT_LIBRARIES.values()))


def say(message: str) -> None:
    """Report progress, leaving standard output to results."""
    print(message, file=sys.stderr, flush=True)


def call(*command: str | Path, **options: Any) -> str:
    """Run a program and return its output if that is captured. A failure ends the script."""
    options.setdefault("stdout", sys.stderr)
    try:
        done = subprocess.run(command, text=True, **options)
    except OSError as error:
        raise SystemExit(f"{command[0]} can't be run: {error.strerror}") from error
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} ended with status {done.returncode}")
    return done.stdout or ""


def output_of(*command: str | Path) -> str:
    """What a program prints."""
    return call(*command, stdout=subprocess.PIPE)


def prepare(folder: Path, extras: Sequence[str] = ()) -> Path:
    """Install the project by path into a virtual environment, and return its programs' folder."""
    if sys.version_info < OLDEST_PYTHON:
        raise SystemExit(
            f"Unbunch needs Python 3.11 or later, and this is {sys.version.split()[0]}"
        )
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    if not shutil.which("pip", path=programs):
        create_venv(folder)
    # A moved checkout or a changed dependency calls for another install.
    digest = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamps = [folder / f"installed-{part}-{digest[:12]}" for part in ("unbunch", *extras)]
    if not all(stamp.exists() for stamp in stamps):
        say(f"Installing Unbunch and its libraries into {folder} ...")
        target = f".[{','.join(extras)}]" if extras else "."
        pip = ("-m", "pip", "--disable-pip-version-check")
        call(programs / "python", *pip, "install", "-q", "-e", target, cwd=ROOT)
        for stamp in stamps:
            stamp.touch()
    return programs


def install_system_packages(packages: Sequence[str]) -> bool:
    """On Debian and its kin, install those that are missing. Elsewhere, do nothing.

    If that fails, say how to install them, and return False.
    """
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        return True
    missing = _not_installed(packages)
    if not missing:
        return True
    is_root = os.geteuid() == 0
    if is_root or shutil.which("sudo"):
        say(f"Installing system packages: {' '.join(missing)}")
        sudo = [] if is_root else ["sudo"] if sys.stdin.isatty() else ["sudo", "-n"]
        apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        subprocess.run([*apt, "update"], stdout=subprocess.DEVNULL)
        install = [*apt, "install", "-y", "--no-install-recommends", *missing]
        if subprocess.run(install, stdout=subprocess.DEVNULL).returncode == 0:
            return True
    say(
        f"Some system packages are missing. Get them with: sudo apt-get install {' '.join(missing)}"
    )
    return False


def create_venv(folder: Path) -> None:
    """Make a virtual environment that has pip."""
    try:
        import ensurepip  # noqa: F401
    except ImportError:
        install_system_packages(["python3-venv"])
    try:
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"Can't make a virtual environment in {folder}: {error}") from error


def _not_installed(packages: Sequence[str]) -> list[str]:
    query = ["dpkg-query", "--show", "--showformat", "${db:Status-Status} ${Package}\n"]
    rows = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    # Newer releases add "t64" to the names of some libraries.
    installed = {row.split()[1].removesuffix("t64") for row in rows if row.startswith("installed ")}
    return [package for package in packages if package not in installed]

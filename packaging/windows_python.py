"""Sets up Wine and a Windows Python on Debian, to build and test with.

Each finished stage is kept in .venv-wine. Delete that folder to start afresh.
"""

import hashlib
import os
import shutil
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from environment import ROOT, call, create_venv, install_system_packages, output_of, say
from wine import Wine, windows_path
from wine_libraries import write_libraries

FOLDER = ROOT / ".venv-wine"
LIBRARIES = FOLDER / "libraries"

_PYTHON, _WHEELS, _VENV = FOLDER / "python", FOLDER / "wheels", FOLDER / "venv"
_DOWNLOADERS = FOLDER / "downloaders"
_VERSION = "3.11"
_RATTLER = "py-rattler>=0.28,<0.29"  # Debian packages no client for conda-forge.
_TOOLS = (
    *("binutils-mingw-w64-x86-64", "nsis", "wine", "wine64", "wine32"),
    *("ca-certificates", "fonts-dejavu-core", "imagemagick", "openbox", "xdotool", "xvfb"),
)
# pip reads markers as on Linux, whatever it downloads for. An editable install needs the last.
_UNSEEN_REQUIREMENTS = ("colorama", "pefile", "pywin32-ctypes", "editables")


def download() -> None:
    """All that comes from elsewhere: Debian's packages, conda-forge's, and wheels."""
    _install_tools()
    _stage("downloaders", _install_downloaders, _RATTLER)
    _stage("python", lambda: _from_conda_forge(_PYTHON, f"python={_VERSION}"), _VERSION)
    _stage("libraries", _make_libraries)
    _stage("wheels", _download_wheels, *_requirements())


@contextmanager
def build_machine(display: str) -> Iterator[Wine]:
    """The prefix that has Python."""
    variables = {
        # PyInstaller finds ffi, SSL and SQLite there.
        "WINEPATH": windows_path(_PYTHON / "Library/bin"),
        "PIP_COMPILE": "0",
        "PIP_FIND_LINKS": windows_path(_WHEELS),
        "PIP_NO_INDEX": "1",
    }
    with Wine(FOLDER / "builder", display) as bare:  # Python's libraries would upset its making.
        _stage("builder", lambda: bare.create(LIBRARIES))
    with Wine(FOLDER / "builder", display, variables) as wine:
        yield wine


def freeze(wine: Wine) -> None:
    """Run build.py as on Windows, as far as the self-test."""
    options = ("--freeze-only", f"--venv={windows_path(_VENV)}")
    wine.run(_PYTHON / "python.exe", "packaging/build.py", *options, cwd=ROOT)


def run_tests(wine: Wine, arguments: Sequence[str]) -> int:
    """Return pytest's status."""
    prepare = "import environment as e, sys; e.prepare(e.Path(sys.argv[1]), ['test'])"
    wine.run(_PYTHON / "python.exe", "-c", prepare, windows_path(_VENV), cwd=ROOT / "packaging")
    return wine.status(_VENV / "Scripts/python.exe", "-m", "pytest", *arguments, cwd=ROOT)


def _stage(name: str, make: Callable[[], None], *inputs: str) -> None:
    """Make it, unless it has been finished from the same inputs."""
    digest = hashlib.sha256("\n".join(inputs).encode()).hexdigest()
    stamp = FOLDER / f"finished-{name}-{digest[:12]}"
    if not stamp.exists():
        say(f"== Set up the {name}")
        FOLDER.mkdir(exist_ok=True)
        make()
        stamp.touch()


def _install_tools() -> None:
    if not shutil.which("apt-get") or output_of("dpkg", "--print-architecture") != "amd64\n":
        raise SystemExit("This needs Debian, or one of its kin, on x86-64")
    # The installer is a 32-bit program.
    if "i386" not in output_of("dpkg", "--print-foreign-architectures"):
        call(*(["sudo"] if os.geteuid() else []), "dpkg", "--add-architecture", "i386")
    if not install_system_packages(_TOOLS):
        raise SystemExit("Wine and its tools could not be installed")


def _install_downloaders() -> None:
    create_venv(_DOWNLOADERS)
    call(_DOWNLOADERS / "bin/pip", "install", "-q", _RATTLER)


def _from_conda_forge(folder: Path, package: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    script = ROOT / "packaging/conda_forge.py"
    call(_DOWNLOADERS / "bin/python", script, folder, package)


def _make_libraries() -> None:
    _from_conda_forge(FOLDER / "icu", "icu")
    write_libraries(LIBRARIES, FOLDER / "icu")


def _requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    return [*project["dependencies"], *extras["package"], *extras["test"], *_UNSEEN_REQUIREMENTS]


def _download_wheels() -> None:
    target = ("--platform=win_amd64", f"--python-version={_VERSION}", "--only-binary=:all:")
    pip = _DOWNLOADERS / "bin/pip"
    call(pip, "download", "-q", f"--dest={_WHEELS}", *target, *_requirements())

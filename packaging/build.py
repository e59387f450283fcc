"""Freezes Unbunch, tests the result, and writes this system's installer and archive to dist/."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import debian
import macos
import windows
from environment import BUILD, QT_PACKAGES, ROOT, call, install_system_packages, prepare, say

DIST = ROOT / "dist"
LIMIT_BYTES = 130_000_000

_WRITERS = {
    "linux": (debian.write_package, debian.write_archive),
    "win32": (windows.write_installer, windows.write_archive),
    "darwin": (macos.write_disk_image, macos.write_archive),
}


def main() -> None:
    """Build, as the command line asks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--freeze-only", action="store_true", help="stop after the self-test, in build/frozen"
    )
    parser.add_argument(
        "--venv", type=Path, default=ROOT / ".venv-build", help="the environment to build in"
    )
    arguments = parser.parse_args()
    if sys.platform not in _WRITERS:
        raise SystemExit(f"There is no installer for {sys.platform}: use packaging/dev.py run")
    install_system_packages([*QT_PACKAGES, "binutils"])
    folder = freeze(prepare(arguments.venv.resolve(), ["package"]))
    self_test(folder / ("Contents/MacOS/unbunch" if sys.platform == "darwin" else "unbunch"))
    if not arguments.freeze_only:
        package(folder)


def freeze(programs: Path) -> Path:
    """Run PyInstaller, and return the folder that holds the program."""
    say("Freezing, which takes a minute or two ...")
    # PyInstaller's cache would miss a new command or page.
    shutil.rmtree(BUILD, ignore_errors=True)
    call(
        *(programs / "python", "-m", "PyInstaller", "--log-level=ERROR"),
        *(f"--workpath={BUILD}", f"--distpath={BUILD / 'frozen'}"),
        ROOT / "packaging/unbunch.spec",
        cwd=ROOT,
    )
    return BUILD / "frozen" / ("Unbunch.app" if sys.platform == "darwin" else "unbunch")


def self_test(program: Path) -> None:
    """With an empty environment, so that it can't lean on the one that built it."""
    say("Testing the frozen program ...")
    with tempfile.TemporaryDirectory() as elsewhere:
        # Windows can't open a socket or find a temporary folder without some of its variables.
        system_only = {**os.environ, "PATH": ""} if os.name == "nt" else {}
        call(program, "self-test", env=system_only, cwd=elsewhere)


def package(folder: Path) -> None:
    """Write the downloads in place of any earlier ones, and print their paths."""
    DIST.mkdir(exist_ok=True)
    for earlier in DIST.glob("unbunch*"):
        if earlier.is_file() and earlier.suffix != ".whl":
            earlier.unlink()
    say("Compressing ...")
    for write in _WRITERS[sys.platform]:
        if path := write(folder, DIST):
            size_bytes = path.stat().st_size
            print(f"{path}\t{size_bytes / 1e6:.1f} MB")
            if size_bytes > LIMIT_BYTES:
                raise SystemExit(f"{path.name} is over the limit of {LIMIT_BYTES / 1e6:.0f} MB")


if __name__ == "__main__":
    main()

"""Builds the Windows installer under Wine, and tries it as an agency would. Run it on Debian.

The installer goes to dist/, and screenshots to build/tried-windows.
"""

import argparse
import shutil
from pathlib import Path

import windows
import windows_python
from build import DIST
from desktop import Desktop
from environment import BUILD, say
from trial import require
from windows_trial import WindowsTrial
from wine import Wine

_SCREENSHOTS = BUILD / "tried-windows"


def main() -> None:
    """Try it, or run tests, as the command line asks."""
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--no-build", action="store_true", help="try the installer in dist/")
    choice.add_argument(
        "--pytest",
        nargs=argparse.REMAINDER,
        help="only run pytest under Windows Python, with the arguments that follow",
    )
    parser.add_argument(
        "--upgrade-from",
        type=Path,
        metavar="INSTALLER",
        help="an older release's, to work a shift with and upgrade; default: upgrade over this one",
    )
    arguments = parser.parse_args()
    older = arguments.upgrade_from and arguments.upgrade_from.resolve()
    if older and (not older.is_file() or older == windows.installer_path(DIST)):
        parser.error(f"{older} is not an older installer")
    windows_python.download()
    with Desktop(_SCREENSHOTS) as desktop:
        if arguments.pytest is not None:
            with windows_python.build_machine(desktop.display) as wine:
                raise SystemExit(windows_python.run_tests(wine, arguments.pytest))
        installer = windows.installer_path(DIST) if arguments.no_build else build(desktop)
        require(installer.exists(), f"there is no {installer}")
        shutil.rmtree(_SCREENSHOTS, ignore_errors=True)
        with Wine(windows_python.FOLDER / "desk", desktop.display) as wine:
            wine.create(windows_python.LIBRARIES)
            WindowsTrial(wine, desktop, installer).run(older)
    say(f"All passed. The screenshots are in {_SCREENSHOTS}")


def build(desktop: Desktop) -> Path:
    """Freeze under Wine, and compile the installer with Debian's NSIS."""
    say("== Build")
    with windows_python.build_machine(desktop.display) as wine:
        windows_python.freeze(wine)
    program = BUILD / "frozen/unbunch"
    carried = [path for name in ("icu*.dll", "mscms.dll") for path in program.rglob(name)]
    require(not carried, f"Wine's stand-ins are in the program: {carried}")
    say("Compressing ...")
    DIST.mkdir(exist_ok=True)
    installer = windows.write_installer(program, DIST)
    print(f"{installer}\t{installer.stat().st_size / 1e6:.1f} MB", flush=True)
    return installer


if __name__ == "__main__":
    main()

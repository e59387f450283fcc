"""Tries the .deb as an agency would, in a minimal Debian that has no Python. Run it as root.

It installs the package, runs the self-test, works the real window as an ordinary user, upgrades,
removes, and tries the portable archive. Screenshots are left in build/tried.
"""

import argparse
import os
import re
import shutil
import tempfile
from pathlib import Path

from bare_debian import HOME, BareDebian, apt_mirror
from desktop import Desktop
from environment import BUILD, ROOT, VERSION, call, install_system_packages, say
from trial import free_port, is_listening, require, wait_until

_TOOLS = ("debootstrap", "imagemagick", "openbox", "xdotool", "xvfb")
_PORTABLE = f"{HOME}/Régie des bus"


def main() -> None:
    """Every step ends the script with a message if it fails."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", default="bookworm", help="default: %(default)s")
    parser.add_argument("--mirror", help="default: the one in this system's apt settings")
    arguments = parser.parse_args()
    if os.geteuid():
        raise SystemExit("debootstrap and chroot need root: run this with sudo")
    package, archive = _built("unbunch*.deb"), _built("unbunch*.tar.gz")
    install_system_packages(_TOOLS)
    with tempfile.TemporaryDirectory(prefix="unbunch-") as folder:
        system = BareDebian(Path(folder, "root"))
        system.create(arguments.suite, arguments.mirror or apt_mirror())
        try_everything(system, package, archive)
    say(f"All passed. The screenshots are in {BUILD / 'tried'}")


def try_everything(system: BareDebian, package: Path, archive: Path) -> None:
    """In the order of a package's life."""
    install(system, package)
    with Desktop(BUILD / "tried") as desktop:
        accept_a_hold(system, desktop)
        run_a_plan(system, desktop)
    upgrade(system, package)
    remove(system)
    run_portable(system, archive)


def install(system: BareDebian, package: Path) -> None:
    """With the package's dependencies alone."""
    say("== Install")
    system.install(package)
    require(not list(system.root.glob("usr/bin/python*")), "the system has a Python")
    require(system.path("/usr/share/applications/unbunch.desktop").exists(), "no menu entry")
    require(system.as_user("unbunch", "--version") == f"unbunch {VERSION}\n", "another version")
    say(system.as_user("unbunch", "self-test"))
    written = list(system.users_files())
    require(not written, f"the self-test wrote to the user's folder: {written}")


def accept_a_hold(system: BareDebian, desktop: Desktop) -> None:
    """On a live feed, so that the journal can bear witness."""

    def is_accepted() -> bool:
        desktop.screenshot("1-advice")
        desktop.press("a")
        return bool(re.search(r"\tdecisions: [1-9]", system.as_user("unbunch", "shifts")))

    say("== Accept a hold")
    port = free_port()
    feed = ("unbunch", "serve-feed", "cta-2006", "--speed=20", f"--port={port}")
    with system.running(*feed):
        wait_until(lambda: is_listening(port), "the feed to start")
        console = ("unbunch", f"http://127.0.0.1:{port}", "--control-points=3,5,7,9")
        with system.running(*console, display=desktop.display) as process:
            desktop.focus("Unbunch")
            wait_until(is_accepted, "a hold to be accepted")
            desktop.screenshot("2-accepted")
            desktop.press("ctrl+q")
            require(process.wait(60) == 0, "the console did not close cleanly")


def run_a_plan(system: BareDebian, desktop: Desktop) -> None:
    """Export the case for a plan, and then look at the Help menu."""
    say("== Run a plan")
    report = f"{HOME}/plan.html"
    console = ("unbunch", "--scenario=cta-2006", "--view=plan")
    with system.running(*console, display=desktop.display) as process:
        desktop.focus("Unbunch")
        desktop.open_dialog("ctrl+r", "Export")
        desktop.fill_in(report)
        wait_until(system.path(report).exists, "the plan's report")
        desktop.screenshot("3-plan")
        for keys, title in (("F1", "manual"), ("shift+F1", "About")):
            desktop.focus("Unbunch$")
            desktop.open_dialog(keys, title)
            desktop.screenshot(f"4-{title.lower()}")
            desktop.press("Escape")
        desktop.focus("Unbunch$")
        desktop.press("ctrl+q")
        require(process.wait(60) == 0, "the console did not close cleanly")
    log = system.path(f"{HOME}/.local/state/unbunch/log/unbunch.log").read_text("utf-8")
    require("Traceback" not in log, f"an error was logged:\n{log}")


def upgrade(system: BareDebian, package: Path) -> None:
    """To the same package with a higher number and one file fewer."""
    say("== Upgrade")
    tree, newer = system.root.with_name("newer"), system.root.with_name("newer.deb")
    dropped = "usr/lib/unbunch/LICENSE.txt"
    call("dpkg-deb", "--raw-extract", package, tree)
    (tree / dropped).unlink()
    control = tree / "DEBIAN/control"
    control.write_text(control.read_text().replace(f"Version: {VERSION}", f"Version: {VERSION}+1"))
    call("dpkg-deb", "-Znone", "--build", tree, newer)
    shifts = system.as_user("unbunch", "shifts")
    system.install(newer)
    require(not system.path(dropped).exists(), "a file of the older version was left")
    require(system.as_user("unbunch", "shifts") == shifts, "the past shifts have changed")


def remove(system: BareDebian) -> None:
    """The program goes, and the user's data stays."""
    say("== Remove")
    kept = system.users_files()
    system.as_root("apt-get", "-qq", "purge", "unbunch")
    left = list(system.root.glob("usr/**/*unbunch*"))
    require(not left, f"left behind: {left}")
    require(kept and system.users_files() == kept, "the user's files have changed")


def run_portable(system: BareDebian, archive: Path) -> None:
    """From a folder with spaces and an accent, with an empty environment."""
    say("== Portable archive")
    shutil.copy(archive, system.path("/tmp"))
    system.as_user("mkdir", _PORTABLE)
    system.as_user("tar", "-xf", f"/tmp/{archive.name}", "-C", _PORTABLE)
    say(system.as_user("env", "-i", f"{_PORTABLE}/unbunch/unbunch", "self-test"))


def _built(pattern: str) -> Path:
    found = list((ROOT / "dist").glob(pattern))
    require(len(found) == 1, f"there should be one dist/{pattern}: run packaging/build.py")
    return found[0]


if __name__ == "__main__":
    main()

"""The life of the Windows installer on a computer that has no Python, step by step."""

import re
import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from desktop import Desktop
from environment import VERSION, say
from trial import free_port, is_listening, require, wait_until
from wine import Wine

# As in common.nsh.
_RUNNING_STATUS, _FOLDER_STATUS, _OLD_WINDOWS_STATUS = 3, 4, 5
_UNINSTALL_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\Unbunch"
_CONTROL_POINTS = "--control-points=3,5,7,9"
_CLOSING_PATIENCE_S = 60


class WindowsTrial:
    """Every step ends the script with a message if it fails."""

    def __init__(self, wine: Wine, desktop: Desktop, installer: Path) -> None:
        self._wine, self._desktop, self._installer = wine, desktop, installer
        self._folder = wine.user_folder / "AppData/Local/Programs/Unbunch"
        self._data = wine.user_folder / "AppData/Local/unbunch"
        self._program = self._folder / "unbunch.exe"

    def run(self) -> None:
        self.refuse_to_install()
        self.install()
        self.accept_a_hold()
        self.join_a_server()
        self.export_a_report()
        self.upgrade()
        self.uninstall()

    def refuse_to_install(self) -> None:
        say("== Refuse a missing drive, and an old Windows")
        self._require_status(_FOLDER_STATUS, self._installer, "/S", r"/D=Q:\Unbunch")
        self._wine.pose_as("win81")
        self._require_status(_OLD_WINDOWS_STATUS, self._installer, "/S")
        self._wine.pose_as("win10")
        require(not self._folder.exists(), "a refused install left files")

    def install(self) -> None:
        say("== Install")
        require(not list(self._wine.drive_c.rglob("python*.exe")), "the system has a Python")
        self._wine.run(self._installer, "/S")
        require(len(self._shortcuts()) == 2, f"the shortcuts are {self._shortcuts()}")
        require(VERSION in self._wine.output("reg", "query", _UNINSTALL_KEY), "not in Settings")
        require(self._unbunch("--version") == f"unbunch {VERSION}\n", "another version")
        resource = f"ProductVersion\0{VERSION}".encode("utf-16-le")
        for program in (self._installer, *self._folder.glob("*.exe")):
            require(resource in program.read_bytes(), f"{program.name} has no version resource")
        say(findings := self._unbunch("self-test"))
        require("windows plugin" in findings, "the self-test opened no window")
        require(not self._users_files(), "the self-test wrote to the user's folder")

    def accept_a_hold(self) -> None:
        """On a live feed, so that the journal can bear witness."""
        say("== Accept a hold")
        with self._feed() as feed, self._console(feed, _CONTROL_POINTS):
            self._accept("1-live")
            self._desktop.press("alt+f")
            self._desktop.screenshot("2-menu")
            self._desktop.press("Escape")
            self._desktop.press("Escape")

    def join_a_server(self) -> None:
        """A desk's decision must reach the server's journal."""
        say("== Join a server")
        added = self._unbunch("users", "add", "desk", "--role=dispatcher")
        token = {"UNBUNCH_TOKEN": added.split()[-1]}
        with (
            self._feed() as feed,
            self._serving("serve", feed, _CONTROL_POINTS) as server,
            self._console(f"--join={server}", **token),
        ):
            self._accept("3-desk")

    def export_a_report(self) -> None:
        say("== Export a report")
        report = self._wine.drive_c / "plan.html"
        with self._console("--scenario=cta-2006", "--view=plan"):
            self._desktop.open_dialog("ctrl+r", "Export")
            self._desktop.screenshot("4-export")
            self._desktop.fill_in(r"C:\plan.html")
            wait_until(report.exists, "the plan's report")
            self._desktop.screenshot("5-plan")
            say("== Refuse to upgrade or uninstall while it runs")
            files = self._program_files()
            self._require_status(_RUNNING_STATUS, self._installer, "/S")
            self._require_status(_RUNNING_STATUS, self._folder / "uninstall.exe", "/S")
            require(self._program_files() == files, "the running program's files have changed")
        require("</html>" in report.read_text("utf-8"), "the report is cut short")
        log = (self._data / "Logs/unbunch.log").read_text("utf-8")
        require("Traceback" not in log, f"an error was logged:\n{log}")

    def upgrade(self) -> None:
        """Over what looks like an older version, with a lower number and one file more."""
        say("== Upgrade")
        dropped = self._folder / "_internal/dropped.dll"
        dropped.touch()
        self._wine.output("reg", "add", _UNINSTALL_KEY, "/v", "DisplayVersion", "/d", "0.0", "/f")
        shifts, kept = self._unbunch("shifts"), self._users_files()
        self._wine.run(self._installer, "/S")
        require(not dropped.exists(), "a file of the older version was left")
        require(VERSION in self._wine.output("reg", "query", _UNINSTALL_KEY), "the old number")
        require(self._users_files() == kept, "the user's files have changed")
        require(self._unbunch("shifts") == shifts, "the past shifts have changed")

    def uninstall(self) -> None:
        """The program goes, and the user's data stays."""
        say("== Uninstall")
        kept = self._users_files()
        self._wine.run(self._folder / "uninstall.exe", "/S")
        wait_until(lambda: not self._folder.exists(), "the program's folder to go")
        wait_until(lambda: self._wine.status("reg", "query", _UNINSTALL_KEY), "its entry to go")
        require(not self._shortcuts(), "a shortcut was left")
        require(kept and self._users_files() == kept, "the user's files have changed")

    def _accept(self, name: str) -> None:
        before = self._decision_count()

        def is_accepted() -> bool:
            self._desktop.screenshot(f"{name}-advice")
            self._desktop.press("a")
            return self._decision_count() > before

        wait_until(is_accepted, "a hold to be accepted")
        self._desktop.screenshot(f"{name}-accepted")

    def _decision_count(self) -> int:
        return sum(map(int, re.findall(r"\tdecisions: (\d+)", self._unbunch("shifts"))))

    @contextmanager
    def _console(self, *arguments: str, **variables: str) -> Iterator[None]:
        """The window, as the shortcuts open it. It must close cleanly."""
        program = self._folder / "unbunchw.exe"
        with self._wine.running(program, *arguments, variables=variables) as process:
            try:
                self._desktop.focus("Unbunch$")
                yield
                self._desktop.focus("Unbunch$")
                self._desktop.press("ctrl+q")
                require(process.wait(_CLOSING_PATIENCE_S) == 0, "it did not close cleanly")
            except (SystemExit, subprocess.TimeoutExpired):
                self._desktop.screenshot("failure")
                raise

    def _feed(self) -> AbstractContextManager[str]:
        return self._serving("serve-feed", "cta-2006", "--speed=20")

    @contextmanager
    def _serving(self, *arguments: str) -> Iterator[str]:
        """Gives its address, on loopback."""
        port = free_port()
        with self._wine.running(self._program, *arguments, f"--port={port}"):
            wait_until(lambda: is_listening(port), f"unbunch {arguments[0]} to start")
            yield f"http://127.0.0.1:{port}"

    def _unbunch(self, *arguments: str) -> str:
        return self._wine.output(self._program, *arguments)

    def _require_status(self, expected: int, *command: str | Path) -> None:
        status = self._wine.status(*command)
        require(status == expected, f"{command} ended with status {status}, and not {expected}")

    def _shortcuts(self) -> list[Path]:
        folders = ("Desktop", "AppData/Roaming/Microsoft/Windows/Start Menu/Programs")
        paths = (self._wine.user_folder / folder / "Unbunch.lnk" for folder in folders)
        return [path for path in paths if path.exists()]

    def _program_files(self) -> set[Path]:
        return set(self._folder.rglob("*"))

    def _users_files(self) -> dict[Path, bytes]:
        return {path: path.read_bytes() for path in self._data.rglob("*") if path.is_file()}

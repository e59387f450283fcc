"""The life of the Windows installer on a computer that has no Python, step by step."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from desktop import Desktop
from environment import VERSION, say
from installed_program import InstalledProgram
from trial import require, wait_until
from trial_inputs import store_released_files, write_certificates
from wine import Wine

# As in common.nsh.
_RUNNING_STATUS, _FOLDER_STATUS, _OLD_WINDOWS_STATUS = 3, 4, 5
_UNINSTALL_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\Unbunch"
_VERSION_1803_BUILD = 17134
_CONTROL_POINTS = "--control-points=3,5,7,9"
_STOP_EVENTS = (
    '{"time": 1158149280, "vehicle": "11", "stop": "7", "event": "departure"}\r\n'
    '{"time": 1158149340, "vehicle": "12", "stop": "7", "event": "arrival"}\r\n'
)


class WindowsTrial:
    """Every step ends the script with a message if it fails."""

    def __init__(self, wine: Wine, desktop: Desktop, installer: Path) -> None:
        self._wine, self._desktop, self._installer = wine, desktop, installer
        self._program = InstalledProgram(wine, desktop)

    def run(self, older_installer: Path | None) -> None:
        self.refuse_to_install()
        self.install()
        self.run_commands()
        self.accept_a_hold()
        self.join_a_server()
        self.export_a_report()
        if older_installer:
            self.start_again_with(older_installer)
        journal = store_released_files(self._program.data)
        self.upgrade()
        self.open_released_files(journal)
        self.uninstall()

    def refuse_to_install(self) -> None:
        say("== Refuse a missing drive, and an old Windows")
        self._require_status(_FOLDER_STATUS, self._installer, "/S", r"/D=Q:\Unbunch")
        for version, build in (("win81", None), ("win10", _VERSION_1803_BUILD)):
            self._wine.pose_as(version, build)
            self._require_status(_OLD_WINDOWS_STATUS, self._installer, "/S")
        self._wine.pose_as("win10")
        require(not self._program.folder.exists(), "a refused install left files")

    def install(self) -> None:
        say("== Install")
        program = self._program
        require(not list(self._wine.drive_c.rglob("python*.exe")), "the system has a Python")
        self._wine.run(self._installer, "/S")
        require(len(program.shortcuts()) == 2, f"the shortcuts are {program.shortcuts()}")
        require(VERSION in self._wine.output("reg", "query", _UNINSTALL_KEY), "not in Settings")
        require(program.output("--version") == f"unbunch {VERSION}\n", "another version")
        resource = f"ProductVersion\0{VERSION}".encode("utf-16-le")
        for path in (self._installer, *program.folder.glob("*.exe")):
            require(resource in path.read_bytes(), f"{path.name} has no version resource")
        say(findings := program.output("self-test"))
        require("windows plugin" in findings, "the self-test opened no window")
        require(not program.users_files(), "the self-test wrote to the user's folder")

    def run_commands(self) -> None:
        say("== Read UTF-16, and fail the self-test with no window plugin")
        advise = "advise", "-", "--scenario=cta-2006", _CONTROL_POINTS
        answers = self._program.output(*advise, given=_STOP_EVENTS.encode("utf-16"))
        require("hold_seconds" in answers, f"events in UTF-16 were answered with {answers}")
        (plugin,) = self._program.folder.rglob("qwindows.dll")
        aside = plugin.rename(self._wine.drive_c / plugin.name)
        findings = self._program.output("self-test", status=1)
        require("no window can open" in findings, f"the self-test found:\n{findings}")
        aside.rename(plugin)

    def accept_a_hold(self) -> None:
        """On a live feed, so that the journal can bear witness."""
        say("== Accept a hold")
        with self._feed() as feed, self._program.console(feed, _CONTROL_POINTS):
            self._accept("1-live")
            self._desktop.press("alt+f")
            self._desktop.screenshot("2-menu")
            self._desktop.press("Escape")
            self._desktop.press("Escape")

    def join_a_server(self) -> None:
        """Over TLS, once its authority is trusted. A desk's decision must reach its journal."""
        say("== Refuse a server of an unknown authority, trust that, and join it")
        write_certificates(self._wine.drive_c, "localhost")
        tls = r"--cert=C:\server.crt", r"--key=C:\server.key"
        token = self._program.output("users", "add", "desk", "--role=dispatcher").split()[-1]
        with (
            self._feed() as feed,
            self._program.serving("serve", feed, _CONTROL_POINTS, *tls) as port,
        ):
            server = f"https://localhost:{port}"
            refusal = self._program.output("advise", server, status=2)
            require("computer does not know" in refusal, f"an unknown authority gave: {refusal}")
            self._wine.trust(self._wine.drive_c / "ca.crt")
            with self._program.console(f"--join={server}", UNBUNCH_TOKEN=token):
                self._accept("3-desk")

    def export_a_report(self) -> None:
        say("== Export a report")
        with self._program.console("--scenario=cta-2006", "--view=plan"):
            self._export("4-plan")
            say("== Refuse to upgrade or uninstall while it runs")
            files = self._program.files()
            self._require_status(_RUNNING_STATUS, self._installer, "/S")
            self._require_status(_RUNNING_STATUS, self._program.folder / "uninstall.exe", "/S")
            require(self._program.files() == files, "the running program's files have changed")

    def start_again_with(self, older_installer: Path) -> None:
        """Leave the computer as the user of an older release has it, after a shift."""
        self.uninstall()
        say(f"== Install {older_installer}, and work a shift with it")
        shutil.rmtree(self._program.data)
        self._wine.run(older_installer, "/S")
        with self._feed() as feed, self._program.console(feed, _CONTROL_POINTS):
            self._accept("5-older")

    def upgrade(self) -> None:
        """Whatever is installed is given a lower number and one file more."""
        say("== Upgrade")
        program = self._program
        dropped = program.folder / "_internal/dropped.dll"
        dropped.touch()
        self._wine.output("reg", "add", _UNINSTALL_KEY, "/v", "DisplayVersion", "/d", "0.0", "/f")
        shifts, kept = program.output("shifts"), program.users_files()
        self._wine.run(self._installer, "/S")
        require(not dropped.exists(), "a file of the older version was left")
        require(VERSION in self._wine.output("reg", "query", _UNINSTALL_KEY), "the old number")
        require(program.users_files() == kept, "the user's files have changed")
        require(program.output("shifts") == shifts, "the past shifts have changed")

    def open_released_files(self, journal: Path) -> None:
        say("== Open what older releases stored")
        program, exported = self._program, self._wine.drive_c / "shift"
        named = self._wine.on_drive_c
        shifts = [line.split("\t")[-1] for line in program.output("shifts").splitlines()]
        require(len(shifts) == len(list(program.data.glob("journals/*/*.sqlite"))), "a lost shift")
        for shift in (*shifts, named(journal)):
            program.output("shifts", shift, f"--out={named(exported)}")
        require("crowded" in (exported / "decisions.csv").read_text("utf-8"), "a lost decision")
        scenario = f"--scenario={named(program.data / 'scenario.toml')}"
        require("Harbour" in program.output("compare", scenario, "--replications=1"), "no scenario")
        with program.console("--scenario=cta-2006", "--view=plan"):
            self._desktop.open_dialog("ctrl+shift+o", "Open a study")
            self._desktop.fill_in(named(program.data / "study.toml"))
            self._desktop.focus("Unbunch$")
            require("Harbour line" in self._export("6-upgraded"), "the study did not open")
        # Any that can't be read are set aside, and the usual ones saved in their place.
        preferences = (program.data / "preferences.toml").read_text("utf-8")
        require('theme = "light"' in preferences, "the older preferences were lost")

    def uninstall(self) -> None:
        """The program goes, and the user's data stays."""
        say("== Uninstall")
        program = self._program
        kept = program.users_files()
        self._wine.run(program.folder / "uninstall.exe", "/S")
        wait_until(lambda: not program.folder.exists(), "the program's folder to go")
        wait_until(lambda: self._wine.status("reg", "query", _UNINSTALL_KEY), "its entry to go")
        require(not program.shortcuts(), "a shortcut was left")
        require(kept and program.users_files() == kept, "the user's files have changed")

    def _accept(self, name: str) -> None:
        before = self._decision_count()

        def is_accepted() -> bool:
            self._desktop.screenshot(f"{name}-advice")
            self._desktop.press("a")
            return self._decision_count() > before

        wait_until(is_accepted, "a hold to be accepted")
        self._desktop.screenshot(f"{name}-accepted")

    def _decision_count(self) -> int:
        return sum(map(int, re.findall(r"\tdecisions: (\d+)", self._program.output("shifts"))))

    def _export(self, name: str) -> str:
        """Return the report on the study that is open."""
        path = self._wine.drive_c / f"{name}.html"
        self._desktop.open_dialog("ctrl+r", "Export")
        self._desktop.screenshot(f"{name}-export")
        self._desktop.fill_in(self._wine.on_drive_c(path))
        wait_until(path.exists, "the plan's report")
        self._desktop.screenshot(f"{name}-exported")
        report = path.read_text("utf-8")
        require("</html>" in report, "the report is cut short")
        return report

    @contextmanager
    def _feed(self) -> Iterator[str]:
        with self._program.serving("serve-feed", "cta-2006", "--speed=20") as port:
            yield f"http://127.0.0.1:{port}"

    def _require_status(self, expected: int, *command: str | Path) -> None:
        status = self._wine.status(*command)
        require(status == expected, f"{command} ended with status {status}, and not {expected}")

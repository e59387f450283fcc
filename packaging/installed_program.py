"""Unbunch where its installer puts it in a Wine prefix, and the ways to run it there."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from desktop import Desktop
from trial import free_port, is_listening, require, wait_until
from wine import Wine

_CLOSING_PATIENCE_S = 60


class InstalledProgram:
    """Its paths are known before it is installed, and after it has gone."""

    def __init__(self, wine: Wine, desktop: Desktop) -> None:
        self._wine, self._desktop = wine, desktop
        self.folder = wine.user_folder / "AppData/Local/Programs/Unbunch"
        self.data = wine.user_folder / "AppData/Local/unbunch"
        self._command = self.folder / "unbunch.exe"

    def output(self, *arguments: str, status: int = 0, given: bytes = b"") -> str:
        """What a command prints. Any other status ends the script."""
        return self._wine.output(self._command, *arguments, status=status, given=given)

    @contextmanager
    def console(self, *arguments: str, **variables: str) -> Iterator[None]:
        """The window, as the shortcuts open it. It must close cleanly, having logged no error."""
        program = self.folder / "unbunchw.exe"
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
        log = (self.data / "Logs/unbunch.log").read_text("utf-8")
        require("Traceback" not in log, f"an error was logged:\n{log}")

    @contextmanager
    def serving(self, *arguments: str) -> Iterator[int]:
        """Gives its port, on loopback."""
        port = free_port()
        with self._wine.running(self._command, *arguments, f"--port={port}"):
            wait_until(lambda: is_listening(port), f"unbunch {arguments[0]} to start")
            yield port

    def shortcuts(self) -> list[Path]:
        folders = ("Desktop", "AppData/Roaming/Microsoft/Windows/Start Menu/Programs")
        paths = (self._wine.user_folder / folder / "Unbunch.lnk" for folder in folders)
        return [path for path in paths if path.exists()]

    def files(self) -> set[Path]:
        return set(self.folder.rglob("*"))

    def users_files(self) -> dict[Path, bytes]:
        return {path: path.read_bytes() for path in self.data.rglob("*") if path.is_file()}

"""A virtual screen and its keyboard.

It runs outside the system under test, where its libraries could hide a missing dependency.
"""

import os
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from environment import call
from trial import wait_until

_PAUSE_S = 1.0


class Desktop:
    """Use it in a `with` block."""

    def __init__(self, screenshots: Path) -> None:
        self.display = ""
        self._screenshots = screenshots
        self._servers = ExitStack()

    def __enter__(self) -> Self:
        screen = self._serve("Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-noreset")
        assert screen.stdout
        self.display = f":{screen.stdout.readline().strip()}"
        self._serve("openbox")
        return self

    def __exit__(self, *_: object) -> None:
        self._servers.close()

    def focus(self, title: str) -> None:
        """Wait for a window whose title matches, and give it the keyboard."""
        wait_until(lambda: self._activate(title), f"a window called {title}")
        time.sleep(_PAUSE_S)

    def open_dialog(self, keys: str, title: str) -> None:
        """The keys do nothing until their view is there, so they are tried again."""

        def opens() -> bool:
            self.press(keys)
            return self._activate(title)

        wait_until(opens, f"{keys} to open {title}")
        time.sleep(_PAUSE_S)

    def press(self, keys: str) -> None:
        """In xdotool's spelling."""
        call("xdotool", "key", keys, env=self._environment())
        time.sleep(_PAUSE_S)

    def fill_in(self, text: str) -> None:
        """Replace what is in the field that has the keyboard, and confirm."""
        self.press("ctrl+a")
        call("xdotool", "type", text, env=self._environment())
        self.press("Return")

    def screenshot(self, name: str) -> None:
        """Of the whole screen."""
        self._screenshots.mkdir(parents=True, exist_ok=True)
        path = self._screenshots / f"{name}.png"
        call("import", "-window", "root", path, env=self._environment())

    def _activate(self, title: str) -> bool:
        command = ["xdotool", "search", "--onlyvisible", "--name", title, "windowactivate"]
        return not subprocess.run(command, env=self._environment(), capture_output=True).returncode

    def _serve(self, *command: str) -> subprocess.Popen[str]:
        pipe, hidden = subprocess.PIPE, subprocess.DEVNULL
        server = subprocess.Popen(
            command, stdout=pipe, stderr=hidden, text=True, env=self._environment()
        )
        self._servers.enter_context(server)
        self._servers.callback(server.terminate)
        return server

    def _environment(self) -> dict[str, str]:
        return {**os.environ, "DISPLAY": self.display}

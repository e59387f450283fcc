"""The optional sound for new advice. Qt's own sound module would add too much to the installer."""

import io
import math
import shutil
import struct
import subprocess
import sys
import time
import wave
from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QApplication

from unbunch.errors import InputError
from unbunch.files import user_folder, write_file
from unbunch_gui.jobs import JobRunner

# Elsewhere the system's alert sound serves; on Linux desktops it is usually silent.
_LINUX_PLAYERS = ("pw-play", "paplay", "aplay")
_RATE_HZ = 16_000
_NOTES_HZ = (660, 880)
_NOTE_S = 0.16
_QUIET_S = 3


class Chime:
    """Sounds at most once in a few seconds, however much advice comes."""

    def __init__(self, runner: JobRunner) -> None:
        self._runner = runner
        self._sounded_at = -math.inf

    def sound(self) -> None:
        if time.monotonic() - self._sounded_at >= _QUIET_S:
            self._sounded_at = time.monotonic()
            self._runner.start(
                lambda _: _play(), lambda has_played: has_played or QApplication.beep()
            )


def _play() -> bool:
    players = filter(None, map(shutil.which, _LINUX_PLAYERS)) if sys.platform == "linux" else ()
    for player in players:
        with suppress(InputError, OSError, subprocess.SubprocessError):
            subprocess.run([player, _sound_file()], capture_output=True, timeout=2, check=True)
            return True
    return False


def _sound_file() -> Path:
    path = user_folder("cache") / "chime.wav"
    if not path.exists():
        moments_s = [step / _RATE_HZ for step in range(int(_RATE_HZ * _NOTE_S))]
        samples = [
            int(9000 * math.sin(math.tau * pitch * at_s) * math.sin(math.pi * at_s / _NOTE_S))
            for pitch in _NOTES_HZ
            for at_s in moments_s
        ]
        content = io.BytesIO()
        with wave.open(content, "wb") as sound:
            sound.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
            sound.writeframes(struct.pack(f"<{len(samples)}h", *samples))
        write_file(path, content.getvalue())
    return path

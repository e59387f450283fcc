"""A Wine prefix, which stands in for one Windows computer."""

import hashlib
import os
import shutil
import ssl
import struct
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Self

from environment import call, output_of
from trial import require

_OVERRIDES = "mscoree,mshtml=;winedbg.exe=;winemenubuilder.exe=;mscms,ucrtbase=n,b"
_PASSED_ON = ("PATH", "USER", "LOGNAME", "TZ")
_VERSION_KEY = r"HKLM\Software\Microsoft\Windows NT\CurrentVersion"
_AUTHORITIES_KEY = r"HKCU\Software\Microsoft\SystemCertificates\Root\Certificates"
_CERTIFICATE_PROPERTY = 32


def windows_path(path: Path) -> str:
    """How a program under Wine names a file of this system."""
    return "Z:" + str(path).replace("/", "\\")


class Wine:
    """Use it in a `with` block, at whose end none of its programs is left running."""

    def __init__(self, folder: Path, display: str, variables: Mapping[str, str] = {}) -> None:
        self._folder = folder
        self.drive_c = folder / "prefix/drive_c"
        self._environment = {
            **{name: os.environ[name] for name in _PASSED_ON if name in os.environ},
            "DISPLAY": display,
            "HOME": str(folder),
            "LANG": "C.UTF-8",
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": _OVERRIDES,
            "WINEPREFIX": str(folder / "prefix"),
            **variables,
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.drive_c.exists():
            for option in ("--kill", "--wait"):  # of this prefix alone
                subprocess.run(["wineserver", option], env=self._environment)

    def create(self, libraries: Path) -> None:
        """A new Windows 10, with these libraries among the system's."""
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir(parents=True)
        call("wine", "wineboot", "--init", env=self._environment, stderr=subprocess.DEVNULL)
        self.pose_as("win10")
        call("wineserver", "--wait", env=self._environment)
        shutil.copytree(libraries, self.drive_c / "windows/system32", dirs_exist_ok=True)

    def pose_as(self, version: str, build: int | None = None) -> None:
        """In winecfg's spelling."""
        self.run("winecfg", "-v", version)
        if build:
            for name in ("CurrentBuild", "CurrentBuildNumber"):
                self.output("reg", "add", _VERSION_KEY, "/v", name, "/d", str(build), "/f")

    def trust(self, authority: Path) -> None:
        """Put a certificate in PEM among the user's trusted roots. Wine's certutil is a stub."""
        der = ssl.PEM_cert_to_DER_cert(authority.read_text())
        key = rf"{_AUTHORITIES_KEY}\{hashlib.sha1(der).hexdigest().upper()}"
        blob = struct.pack("<III", _CERTIFICATE_PROPERTY, 1, len(der)) + der
        self.output("reg", "add", key, "/v", "Blob", "/t", "REG_BINARY", "/d", blob.hex(), "/f")

    @property
    def user_folder(self) -> Path:
        """What Windows calls %USERPROFILE%."""
        return self.drive_c / "users" / output_of("id", "--user", "--name").strip()

    def on_drive_c(self, path: Path) -> str:
        """How a user there would name a file of the prefix."""
        return str(PureWindowsPath("C:/", path.relative_to(self.drive_c)))

    def status(self, *command: str | Path, cwd: Path | None = None) -> int:
        """Run a program to its end, showing what it prints."""
        with self.running(*command, cwd=cwd) as process:
            return process.wait()

    def run(self, *command: str | Path, cwd: Path | None = None) -> None:
        """As `status`, but a failure ends the script."""
        if status := self.status(*command, cwd=cwd):
            raise SystemExit(f"FAILED: {' '.join(map(str, command))} ended with status {status}")

    def output(self, *command: str | Path, status: int = 0, given: bytes = b"") -> str:
        """What a program prints, or its errors too if it should fail. Another status is fatal."""
        done = subprocess.run(
            ["wine", *command], env=self._environment, input=given, capture_output=True
        )
        printed, errors = (
            stream.decode(errors="replace").replace("\r\n", "\n")
            for stream in (done.stdout, done.stderr)
        )
        ending = f"{' '.join(map(str, command))} ended with status {done.returncode}"
        require(done.returncode == status, f"{ending}\n{printed}{errors}")
        return printed + errors if status else printed

    @contextmanager
    def running(
        self, *command: str | Path, cwd: Path | None = None, variables: Mapping[str, str] = {}
    ) -> Iterator[subprocess.Popen[bytes]]:
        """A program that is ended with the block, if it has not ended by then."""
        # Windows Python can't start if its output is a file of this system, so it gets a pipe.
        relay = subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=sys.stderr)
        assert relay.stdin
        with relay.stdin:
            process = subprocess.Popen(
                ["wine", *command],
                cwd=cwd or self.drive_c,
                env={**self._environment, **variables},
                stdin=subprocess.DEVNULL,
                stdout=relay.stdin,
                stderr=relay.stdin,
            )
        with process:
            try:
                yield process
            finally:
                process.terminate()

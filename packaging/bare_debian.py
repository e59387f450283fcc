"""A minimal Debian in a folder, with one ordinary user."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from environment import output_of, say

HOME = "/home/dispatcher"

_USER_ID = "1000"


def apt_mirror() -> str:
    """Where this system gets Debian's packages."""
    found = output_of("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    if not found:
        raise SystemExit("apt knows no Debian mirror: run apt-get update, or give --mirror")
    return found[0]


class BareDebian:
    """Each command has mounts and processes of its own, so none can outlive it.

    It shares this machine's network, and so can reach its X servers.
    """

    def __init__(self, root: Path) -> None:
        self.root = root

    def create(self, suite: str, mirror: str) -> None:
        """Takes a few minutes."""
        say(f"== A minimal Debian {suite}")
        output_of("debootstrap", "--variant=minbase", suite, self.root, mirror)
        self.path("/etc/apt/apt.conf.d/no-terminal").write_text('Dpkg::Use-Pty "false";\n')
        self.path("/dev/shm").chmod(0o1777)
        self.as_root("useradd", "--create-home", "--uid", _USER_ID, Path(HOME).name)

    def path(self, inside: str) -> Path:
        """As it is seen from outside."""
        return self.root / inside.lstrip("/")

    def users_files(self) -> dict[Path, bytes]:
        """All in the user's folder but the shell's start-up files and the system's font cache."""
        paths = (path for path in self.path(HOME).rglob("*") if path.is_file())
        own = (path for path in paths if path.name[0] != "." and path.parent.name != "fontconfig")
        return {path: path.read_bytes() for path in own}

    def install(self, package: Path) -> None:
        """With apt, and nothing that is merely recommended."""
        inside = f"/tmp/{package.name}"
        shutil.copy(package, self.path(inside))
        self.as_root("apt-get", "-qq", "update")
        self.as_root("apt-get", "-qq", "install", "--no-install-recommends", inside)

    def as_root(self, *command: str) -> str:
        """Returns what it prints."""
        proxies = (f"{name}={value}" for name, value in os.environ.items() if "_proxy" in name)
        settings = ("PATH=/usr/sbin:/usr/bin", "DEBIAN_FRONTEND=noninteractive", *proxies)
        return output_of(*self._enter(), "env", "-i", *settings, *command)

    def as_user(self, *command: str) -> str:
        """Returns what it prints."""
        return output_of(*self._enter_as_user(), *command)

    @contextmanager
    def running(self, *command: str, display: str = "") -> Iterator[subprocess.Popen[bytes]]:
        """As the user, in the background, until the block ends."""
        with subprocess.Popen([*self._enter_as_user(), f"DISPLAY={display}", *command]) as process:
            try:
                yield process
            finally:
                process.kill()

    def _enter(self) -> list[str]:
        return ["unshare", "--pid", "--kill-child", "--mount-proc", f"--root={self.root}"]

    def _enter_as_user(self) -> list[str]:
        # The shell stays as the first process: a change of user would undo --kill-child.
        wait = ["sh", "-c", '"$@"; exit', "sh"]
        become = ["setpriv", f"--reuid={_USER_ID}", f"--regid={_USER_ID}", "--clear-groups"]
        return [*self._enter(), *wait, *become, "env", "-i", f"HOME={HOME}", "PATH=/usr/bin"]

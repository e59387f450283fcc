"""What a Linux binary needs, from its headers."""

import re
from collections.abc import Iterable
from pathlib import Path

from environment import output_of


def needed_libraries(path: Path) -> list[str]:
    """Those that it names itself, and not theirs in turn."""
    return re.findall(r"^\s*NEEDED\s+(\S+)", output_of("objdump", "-p", path), re.MULTILINE)


def oldest_glibc(paths: Iterable[Path]) -> str:
    """The first release of the C library that can run them all."""
    versions = re.findall(r"\bGLIBC_(\d+)\.(\d+)", output_of("objdump", "-p", *paths))
    return "{}.{}".format(*max((int(major), int(minor)) for major, minor in versions))

"""The macOS downloads: a disk image to drag the bundle from, and a zip of the bundle."""

import platform
from pathlib import Path

from environment import BUILD, VERSION, call

_STEM = f"unbunch-{VERSION}-macos-{platform.machine()}"


def write_disk_image(bundle: Path, out: Path) -> Path:
    """ditto keeps the links and attributes that the bundle's signature covers."""
    volume, path = BUILD / "volume", out / f"{_STEM}.dmg"
    call("ditto", bundle, volume / bundle.name)
    (volume / "Applications").symlink_to("/Applications")
    call("hdiutil", "create", "-volname", "Unbunch", "-srcfolder", volume, "-format", "UDZO", path)
    return path


def write_archive(bundle: Path, out: Path) -> Path:
    """For those who deploy by script."""
    path = out / f"{_STEM}.zip"
    call("ditto", "-c", "-k", "--keepParent", bundle, path)
    return path

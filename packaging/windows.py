"""The Windows downloads: an installer for one user, and a zip that runs wherever it is unpacked."""

import os
import shutil
import tempfile
from pathlib import Path

import version_resource
from environment import BUILD, ROOT, VERSION, call


def installer_path(out: Path) -> Path:
    """Where in this folder the installer is written."""
    return out / f"unbunch-{VERSION}-windows-setup.exe"


def write_installer(program: Path, out: Path, icon: Path = BUILD / "unbunch.ico") -> Path:
    """NSIS compiles on Linux too, which is how the tests check its script."""
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=usual)
    if compiler is None:
        raise SystemExit("The installer needs NSIS. Get it with: winget install NSIS.NSIS")
    path = installer_path(out)
    with tempfile.TemporaryDirectory() as folder:
        values = {
            "VERSION": VERSION,
            "VERSION_NUMBERS": ".".join(map(str, version_resource.NUMBERS)),
            "PUBLISHER": version_resource.PUBLISHER,
            "PROGRAM": program,
            "ICON": icon,
            "UNINSTALLER": Path(folder, "uninstall.exe"),
            "OUT": path,
        }
        definitions = [f"-D{name}={value}" for name, value in values.items()]
        for script in ("uninstall.nsi", "unbunch.nsi"):
            call(compiler, "-V2", "-WX", *definitions, ROOT / "packaging" / script)
    return path


def write_archive(program: Path, out: Path) -> Path:
    """One folder, with the program at its top."""
    stem = out / f"unbunch-{VERSION}-windows"
    return Path(shutil.make_archive(str(stem), "zip", program.parent, program.name))

"""The Linux downloads: a Debian package, and an archive that runs wherever it is unpacked."""

import hashlib
import platform
import shutil
import tarfile
from pathlib import Path

import elf
from contents import SYSTEM_LIBRARIES
from environment import BUILD, ICON, ROOT, VERSION, call, output_of, say

_HOME = "usr/lib/unbunch"
_CONTROL = """\
Package: unbunch
Version: {version}
Architecture: {architecture}
Maintainer: The Unbunch authors
Installed-Size: {size_kib}
Depends: {depends}
Recommends: ca-certificates, xdg-utils
Section: science
Priority: optional
Description: console that keeps buses from bunching
 Shows a bus route as a live time-space diagram, and advises dispatchers which
 bus to hold and for how long. Planners choose control points in it, and
 trainers replay peaks. It needs no Python.
"""


def write_package(program: Path, out: Path) -> Path | None:
    """It has no scripts and nothing in users' folders, so dpkg alone replaces or removes it."""
    if not shutil.which("dpkg-deb"):
        say("There is no dpkg-deb here, so no .deb is written.")
        return None
    tree = BUILD / "debian"
    shutil.rmtree(tree, ignore_errors=True)
    _lay_out(program, tree)
    architecture = output_of("dpkg", "--print-architecture").strip()
    _describe(tree, architecture)
    for path in (tree, *tree.rglob("*")):
        if not path.is_symlink():
            path.chmod(_public_mode(path.stat().st_mode))
    package = out / f"unbunch_{VERSION}_{architecture}.deb"
    call("dpkg-deb", "--root-owner-group", "-Zxz", "-z2", "--build", tree, package)
    return package


def write_archive(program: Path, out: Path) -> Path:
    """One folder, with the program at its top."""

    def for_anyone(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid, member.gid, member.uname, member.gname = 0, 0, "root", "root"
        member.mode = _public_mode(member.mode)
        return member

    path = out / f"unbunch-{VERSION}-linux-{platform.machine()}.tar.gz"
    with tarfile.open(path, "w:gz", compresslevel=6) as archive:
        archive.add(program, "unbunch", filter=for_anyone)
    return path


def _public_mode(mode: int) -> int:
    """Whatever the builder's umask was."""
    return 0o755 if mode & 0o100 else 0o644


def _lay_out(program: Path, tree: Path) -> None:
    shutil.copytree(program, tree / _HOME, symlinks=True)
    copies = {
        "usr/share/applications/unbunch.desktop": ROOT / "packaging/unbunch.desktop",
        "usr/share/icons/hicolor/scalable/apps/unbunch.svg": ICON,
        "usr/share/doc/unbunch/copyright": ROOT / "LICENSE",
        "usr/share/doc/unbunch/THIRD-PARTY-NOTICES.txt": program / "THIRD-PARTY-NOTICES.txt",
    }
    for name, source in copies.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, tree / name)
    (tree / "usr/bin").mkdir()
    (tree / "usr/bin/unbunch").symlink_to("../lib/unbunch/unbunch")


def _describe(tree: Path, architecture: str) -> None:
    files = sorted(path for path in tree.rglob("*") if path.is_file() and not path.is_symlink())
    glibc = elf.oldest_glibc(path for path in files if ".so" in path.suffixes)
    control = _CONTROL.format(
        version=VERSION,
        architecture=architecture,
        size_kib=sum(path.stat().st_size // 1024 + 1 for path in files),
        depends=", ".join([f"libc6 (>= {glibc})", *sorted(set(SYSTEM_LIBRARIES.values()))]),
    )
    sums = (
        f"{hashlib.md5(path.read_bytes(), usedforsecurity=False).hexdigest()}  "
        f"{path.relative_to(tree)}\n"
        for path in files
    )
    (tree / "DEBIAN").mkdir()
    (tree / "DEBIAN/control").write_text(control, "utf-8")
    (tree / "DEBIAN/md5sums").write_text("".join(sums), "utf-8")

"""Each installer is made from a stand-in for the frozen program."""

import shutil
import sys
import tarfile

import pytest
from PySide6.QtGui import QImageReader

import debian
import icons
import windows
from environment import VERSION, output_of


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {programs}")


@pytest.fixture
def program(tmp_path):
    folder = tmp_path / "a folder/unbunch"
    (folder / "_internal").mkdir(parents=True, mode=0o700)
    for name in ("unbunch", "unbunch.exe", "LICENSE.txt", "THIRD-PARTY-NOTICES.txt"):
        (folder / name).write_text(name)
    (folder / "unbunch").chmod(0o700)
    (folder / "_internal/link").symlink_to("../unbunch")
    return folder


@needs("dpkg-deb", "objdump")
def test_the_package_is_for_every_user_and_names_its_dependencies(program, tmp_path, monkeypatch):
    monkeypatch.setattr(debian, "BUILD", tmp_path)
    shutil.copy("/bin/ls", program / "_internal/libsome.so.1")
    package = debian.write_package(program, tmp_path)
    rows = [row.split() for row in output_of("dpkg-deb", "--contents", package).splitlines()]
    modes = {row[5]: row[0] for row in rows}
    assert modes["./usr/lib/unbunch/unbunch"] == "-rwxr-xr-x"
    assert modes["./usr/lib/unbunch/_internal/"] == "drwxr-xr-x"
    assert {"./usr/bin/unbunch", "./usr/share/applications/unbunch.desktop"} <= modes.keys()
    fields = output_of("dpkg-deb", "--field", package, "Version", "Depends")
    assert f"Version: {VERSION}\nDepends: libc6 (>= 2." in fields
    assert "libxkbcommon-x11-0" in fields
    assert "python" not in fields


@pytest.mark.skipif(sys.platform == "win32", reason="Windows's files have no such modes")
def test_the_archive_is_for_every_user_and_keeps_links(program, tmp_path):
    with tarfile.open(debian.write_archive(program, tmp_path)) as archive:
        assert archive.getmember("unbunch/unbunch").mode == 0o755
        assert archive.getmember("unbunch/_internal/link").issym()


@needs("makensis")
def test_the_windows_installer_compiles_with_no_warning(program, tmp_path):
    (tmp_path / "icon.ico").write_bytes(icons.ico())
    installer = windows.write_installer(program, tmp_path, tmp_path / "icon.ico").read_bytes()
    assert installer.startswith(b"MZ")
    assert b'level="asInvoker"' in installer


@pytest.mark.parametrize(("draw", "sizes_px"), [(icons.ico, {16, 256}), (icons.icns, {32, 512})])
def test_the_icons_read_back(draw, sizes_px, tmp_path):
    path = tmp_path / f"icon.{draw.__name__}"
    path.write_bytes(draw())
    reader = QImageReader(str(path))
    pictures = [reader.jumpToImage(n) and reader.read() for n in range(reader.imageCount())]
    assert sizes_px <= {picture.width() for picture in pictures}

import numpy as np
import pytest

import contents
import notices
from unbunch.cli.command_line import COMMANDS


def test_every_command_is_frozen_though_nothing_imports_it():
    assert {command.module for command in COMMANDS.values()} <= set(contents.hidden_imports())


@pytest.mark.parametrize(
    ("name", "is_wanted"),
    [
        ("PySide6/Qt/lib/libQt6Widgets.so.6", True),
        ("PySide6/Qt/lib/libQt6Quick.so.6", False),
        ("libQt6Quick.so.6", False),
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        ("PySide6\\QtSvg.pyd", True),
        ("PySide6\\Qt6Network.dll", False),
        ("PySide6\\plugins\\platforms\\qwindows.dll", True),
        ("PySide6\\plugins\\imageformats\\qsvg.dll", True),
        ("PySide6\\translations\\qt_de.qm", False),
        ("PySide6/Qt/lib/QtGui.framework/Versions/A/QtGui", True),
        ("PySide6/Qt/lib/QtQml.framework/Resources", False),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("unbunch_assets/docs/QtNotes.md", True),
    ],
)
def test_only_the_parts_of_qt_in_use_are_kept_on_each_system(name, is_wanted):
    assert contents.is_wanted(name) == is_wanted


def test_a_library_is_kept_only_if_our_own_binaries_lead_to_it():
    needs = {
        "gui.so": ["libQt6Gui.so.6", "libc.so.6"],
        "libQt6Gui.so.6": ["libfontconfig.so.1", "libxcb-cursor.so.0"],
        "libfontconfig.so.1": ["libexpat.so.1"],
        "libxcb-cursor.so.0": [],
        "libexpat.so.1": [],
        "libgtk-3.so.0": [],
    }
    entries = [(name, name, "EXTENSION" if name == "gui.so" else "BINARY") for name in needs]
    entries += [("link/libgtk-3.so.0", "libgtk-3.so.0", "SYMLINK"), ("a.toml", "a.toml", "DATA")]
    kept = [name for name, *_ in contents.linked_only(entries, lambda path: needs[path.name])]
    assert kept == ["gui.so", "libQt6Gui.so.6", "libxcb-cursor.so.0", "a.toml"]


def test_the_notices_cover_what_is_bundled_and_nothing_else():
    text = notices.compose([("numpy", np.__file__, "PYMODULE")])
    listing = text.partition("=====")[0]
    assert f"numpy {np.__version__}" in listing
    assert "scipy" not in listing
    assert "NumPy Developers" in text
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in text
    assert "GNU GENERAL PUBLIC LICENSE" in text

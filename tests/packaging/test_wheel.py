import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from environment import ROOT

FIND_THE_MANUAL = "from unbunch_gui.help import bundled_files; print(bundled_files.MANUAL)"


def _files(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in paths if path.is_file()}


def test_a_wheel_has_the_assets_and_finds_its_own_manual(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    printed = subprocess.check_output(
        [sys.executable, "-c", FIND_THE_MANUAL],
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site")},
        text=True,
    )
    assets = tmp_path / "site/unbunch_assets"
    assert Path(printed.strip()) == assets / "docs"
    assert _files(assets / "docs") == _files(ROOT / "docs")
    assert _files(assets) > _files(ROOT / "assets/unbunch_assets")

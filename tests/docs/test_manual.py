import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from unbunch.cli.command_line import COMMANDS
from unbunch.holding.policies import POLICY_NAMES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def examples(language):
    # The README's commands set a machine up, and are what runs these tests.
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES[1:]
        for number, (kind, code) in enumerate(FENCE.findall(page.read_text("utf-8")))
        if kind == language
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", FENCE.sub("", page.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are written for bash")
@pytest.mark.parametrize("code", examples("sh"))
def test_a_shell_example_runs(code, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    ran = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert '"error"' not in ran.stdout
    assert ran.stdout or any(tmp_path.iterdir())


@pytest.mark.parametrize("code", examples("python"))
def test_a_python_example_runs(code, capsys):
    names = {}
    exec(code, names)
    assert capsys.readouterr().out or "POLICY" in names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    links = re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCE.sub("", page.read_text("utf-8"))
    )
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_every_page_is_in_the_contents():
    contents = (ROOT / "docs/index.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in contents] == ["index.md"]


def test_every_command_and_policy_is_listed():
    listing = (ROOT / "docs/commands.md").read_text("utf-8")
    names = [*(f"`unbunch {name}" for name in COMMANDS), *(f"`{name}`" for name in POLICY_NAMES)]
    assert [name for name in names if name not in listing] == []

"""A name that is searched for leads to one place."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [*ROOT.glob("core/**/*.py"), *ROOT.glob("gui/**/*.py")]


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_two_modules_share_a_name():
    assert len(SOURCES) > 100
    assert repeated(path.stem for path in SOURCES if path.stem != "__init__") == []


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCES for node in ast.parse(path.read_text("utf-8")).body)
    assert repeated(node.name for node in nodes if isinstance(node, ast.ClassDef)) == []

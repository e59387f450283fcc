"""`unbunch self-test`: tries each part that an installation could have lost or broken."""

import argparse
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from unbunch.errors import UnbunchError
from unbunch.version import __version__
from unbunch_gui.self_test.self_test_checks import CHECKS, Check, NotCheckedError

UNSOUND_STATUS = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> int:
    """Print a line for each check, going on past any that fails."""
    print(f"unbunch {__version__}")
    with _apart_from_the_user():
        results = {name: _try(name, check) for name, check in CHECKS.items()}
    if failures := list(results.values()).count("FAILED"):
        print(f"{failures} of {len(CHECKS)} checks failed.")
        return UNSOUND_STATUS
    skipped = ", ".join(name for name, result in results.items() if result == "skipped")
    print(f"No check failed. Not checked here: {skipped}." if skipped else "All is sound.")
    return 0


def _try(name: str, check: Check) -> Literal["ok", "skipped", "FAILED"]:
    result: Literal["ok", "skipped", "FAILED"]
    try:
        result, finding = "ok", check()
    except NotCheckedError as error:
        result, finding = "skipped", str(error)
    except Exception as error:
        kind = "" if isinstance(error, UnbunchError) else f"{type(error).__name__}: "
        result, finding = "FAILED", f"{kind}{error}"
    print(f"{result:<8}{name:<12}{finding}", flush=True)
    return result


@contextmanager
def _apart_from_the_user() -> Iterator[None]:
    """Views are drawn off the screen, and whatever is written goes to a temporary folder."""
    earlier = os.environ.copy()
    with tempfile.TemporaryDirectory(prefix="unbunch-", ignore_cleanup_errors=True) as home:
        changes = {"UNBUNCH_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
        os.environ.update(changes)
        try:
            yield
        finally:
            for name in changes:
                del os.environ[name]
            os.environ.update(earlier)

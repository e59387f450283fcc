"""`unbunch self-test`: tries each part that an installation could have lost or broken."""

import argparse
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from unbunch.errors import UnbunchError
from unbunch.version import __version__
from unbunch_gui.self_test.self_test_checks import CHECKS, Check

UNSOUND_STATUS = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> int:
    """Print a line for each check, going on past any that fails."""
    print(f"unbunch {__version__}")
    with _apart_from_the_user():
        failures = sum(not _passes(name, check) for name, check in CHECKS.items())
    print(f"{failures} of {len(CHECKS)} checks failed." if failures else "All is sound.")
    return UNSOUND_STATUS if failures else 0


def _passes(name: str, check: Check) -> bool:
    try:
        is_sound, finding = True, check()
    except Exception as error:
        kind = "" if isinstance(error, UnbunchError) else f"{type(error).__name__}: "
        is_sound, finding = False, f"{kind}{error}"
    print(f"{'ok' if is_sound else 'FAILED':<8}{name:<12}{finding}", flush=True)
    return is_sound


@contextmanager
def _apart_from_the_user() -> Iterator[None]:
    """No window opens, and whatever is written goes to a folder that is then removed."""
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

import os

import pytest
from hypothesis import HealthCheck, settings

from unbunch_gui.qt_check import import_qt

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
import_qt()

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_home(tmp_path_factory, monkeypatch):
    """Keep every test away from the user's settings, cache, journal and keyring."""
    monkeypatch.setenv("UNBUNCH_HOME", str(tmp_path_factory.mktemp("home")))
    monkeypatch.setenv("PYTHON_KEYRING_BACKEND", "keyring.backends.fail.Keyring")

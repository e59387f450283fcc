import pytest
from PySide6.QtGui import QCursor

from tests.support.console import Dispatcher
from tests.support.scripted import at, bunch, session_on
from unbunch_gui.dispatch.screen import DispatchScreen
from unbunch_gui.engine_worker import EngineWorker


@pytest.fixture
def sit_down(context, show):
    """Open a session, paused. By default B is bunched behind A and has a hold advised at stop 5."""

    def sit_down(session=None, minute=24, **options):
        QCursor.setPos(0, 0)
        screen = show(DispatchScreen(context, **options))
        screen.open(EngineWorker(session or session_on(bunch()), at(minute)), is_playing=False)
        user = Dispatcher(screen)
        user.settle()
        return user

    return sit_down


@pytest.fixture
def user(sit_down):
    return sit_down()

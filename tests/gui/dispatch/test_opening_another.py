from tests.support.console import wait_until
from unbunch.feeds.recording import SourceSpec
from unbunch_gui.dispatch.open_request import Request
from unbunch_gui.window import MainWindow


def test_a_replay_pauses_when_another_source_is_opened(context, show, tmp_path):
    dispatch, failures = show(MainWindow(context)).dispatch, []
    dispatch.open(Request(None))
    wait_until(lambda: dispatch.is_ready)
    worker = dispatch.dispatch_screen.worker
    worker.set_playing(True)

    dispatch.open(Request(SourceSpec(str(tmp_path / "absent.csv"))), failures.append)
    wait_until(lambda: failures)

    assert dispatch.dispatch_screen.worker is worker
    assert not worker.is_playing

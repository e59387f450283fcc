import pytest
from PySide6.QtWidgets import QDialog, QWidget

from tests.support.live import _no_keys_left_over, agency, distant, keyring  # noqa: F401


@pytest.fixture
def open_dialog(qtbot, show):
    """Shows a dialog once its first job is done. What it emits is in `dialog.heard`."""
    window = show(QWidget())

    def open_dialog(kind, *arguments):
        dialog = kind(*arguments, window)
        heard = dialog.heard = []
        if hasattr(dialog, "chosen"):
            dialog.chosen.connect(heard.append)
        dialog.show()
        dialog.activateWindow()
        qtbot.waitUntil(
            lambda: dialog.isActiveWindow() and not dialog.runner.is_busy, timeout=30_000
        )
        return dialog

    yield open_dialog
    for dialog in window.findChildren(QDialog):
        dialog.close()

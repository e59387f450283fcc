"""File > Join a server."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from unbunch_gui.dispatch.open_request import Opened, Request, open_request
from unbunch_gui.setup.job_dialog import JobDialog, default_button
from unbunch_gui.widgets.basic import Tone, button, column, frame
from unbunch_gui.widgets.inputs import form, text_box


class JoinDialog(JobDialog):
    joined = Signal(object, object)
    """What was `Opened`, and the `Request` for it, which has no token."""

    def __init__(self, address: str, complaint: str, parent: QWidget | None) -> None:
        super().__init__("Join a server", parent)
        self.lead.setText(
            "Work a shift that a server, or another console, shares. Whoever runs it gives you "
            "the address and a token. The token is kept in this computer's keyring."
        )
        self.address = text_box("Address", "https://control.example.org:8340")
        self.address.setText(address)
        self.token = text_box("Token", "Paste it here, unless you have joined before")
        self.token.setEchoMode(QLineEdit.EchoMode.Password)
        self.join_button = default_button("Join", self._join)
        body = frame(column(form(self.address, self.token), None), "")
        self.lay_out(body, button("Cancel", self.reject, "quiet", "Esc"), self.join_button)
        self.resize(560, 300)
        self.banner.say(complaint, Tone.WARNING, "Token")
        (self.token if complaint else self.address).setFocus()

    def _join(self) -> None:
        request = Request(server=self.address.text(), token=self.token.text().strip())
        self.banner.say("")
        self.runner.start(
            partial(open_request, request),
            partial(self._finish, request),
            on_dropped=lambda opened: opened.session.close(),
        )

    def _finish(self, request: Request, opened: Opened) -> None:
        self.joined.emit(opened, replace(request, server=opened.bookmark.server, token=""))
        self.accept()

"""File > Share this shift: makes this console the server for other desks, and stops again."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QApplication, QCheckBox, QFileDialog, QLineEdit, QWidget

from unbunch.engine.open import Session
from unbunch.errors import InputError
from unbunch.feeds.recording import SourceSpec
from unbunch.progress import Progress
from unbunch.realtime.addresses import is_loopback
from unbunch.server.accounts import checked_name
from unbunch.server.binding import USUAL_PORT, Binding
from unbunch_gui.dispatch.desks.users_panel import UsersPanel
from unbunch_gui.engine_worker import EngineWorker
from unbunch_gui.setup.job_dialog import JobDialog, keyed_button
from unbunch_gui.widgets.basic import Grow, Label, Tone, button, column, frame, restyle, row
from unbunch_gui.widgets.dialogs import pick_path
from unbunch_gui.widgets.inputs import NumberBox, add_field, form, text_box

if TYPE_CHECKING:
    from unbunch.server.sharing import Sharing

_NEEDS_TLS = (
    "Other computers can be served only over TLS. Give a certificate, or tick that a proxy "
    "provides it."
)


class ShareDialog(JobDialog):
    """Sharing goes on when the dialog is closed."""

    def __init__(self, worker: EngineWorker, source: SourceSpec | None, parent: QWidget) -> None:
        super().__init__("Share this shift", parent)
        self._worker, self._source = worker, source
        self.lead.setText(
            "Other desks and drivers' pages work this shift with you, for as long as this console "
            "has it open. Each needs a user and its token."
        )
        self.name, self.host = text_box("Your name"), text_box("Listen on")
        self.host.setToolTip("127.0.0.1 for this computer alone; 0.0.0.0 for its networks too")
        self.port = NumberBox("Port", 0, 65_535)
        self.certificate = text_box("Certificate", "Needed for other computers")
        self.private_key = text_box("Private key", "If it is in a file of its own")
        self.proxy = QCheckBox("A proxy in front provides TLS")
        fields = form(self.name, self.host, self.port)
        for box in self.certificate, self.private_key:
            add_field(fields, box, button("File…", partial(self._pick_file, box)))
        fields.addRow("", self.proxy)
        self._fields = frame(fields, "")
        self.state = Label(wraps=True)
        self.copy_button = keyed_button("Copy address", "Ctrl+L", self._copy_address)
        self.switch_button = keyed_button("Start sharing", "Ctrl+S", self._switch)
        self.users = UsersPanel(self, self._direct_url)
        buttons = row(self.switch_button, self.copy_button, None)
        server = column(
            Label("Server", "heading"), self._fields, None, self.state, buttons, margin=12
        )
        body = row(Grow(frame(server)), Grow(self.users), spacing=12)
        self.lay_out(frame(body, ""), button("Close", self.accept, tooltip="Esc"))
        self.resize(940, 540)
        self._show_binding(worker.binding or Binding(port=USUAL_PORT))
        self._show_state()
        worker.sharing_changed.connect(self._show_state)
        worker.sharing_failed.connect(self._fail)

    def _direct_url(self) -> str:
        """Behind a proxy, only the proxy knows the address."""
        binding = self._worker.binding
        return "" if binding and binding.is_behind_proxy else self._worker.shared_url

    def _show_binding(self, binding: Binding) -> None:
        self.name.setText(self._worker.user)
        self.host.setText(binding.host)
        self.port.setValue(binding.port)
        self.certificate.setText(str(binding.certificate or ""))
        self.private_key.setText(str(binding.private_key or ""))
        self.proxy.setChecked(binding.is_behind_proxy)

    def _show_state(self) -> None:
        url, binding = self._worker.shared_url, self._worker.binding
        is_local = binding and binding.is_loopback and not binding.is_behind_proxy
        reach = ", to this computer alone" if is_local else ""
        self.state.setText(f"Shared at {url}{reach}." if url else "Not shared.")
        self.state.set_tone(Tone.ADVICE if url else Tone.PLAIN)
        self._fields.setEnabled(not url)
        self.copy_button.setVisible(bool(url))
        self.switch_button.setText("Stop sharing" if url else "Start sharing")
        self.switch_button.setShortcut("Ctrl+S")  # A new text clears it.
        self.switch_button.setEnabled(True)
        restyle(self.switch_button, "role", "" if url else "primary")

    def _switch(self) -> None:
        self.banner.say("")
        if self._worker.shared_url:
            self.switch_button.setEnabled(False)
            self._worker.stop_sharing()
            return
        try:
            binding, name = self._binding(), checked_name(self.name.text())
        except InputError as error:
            self.show_error(str(error))
        else:
            self.run_job(_load_server, partial(self._start, binding, name))

    def _binding(self) -> Binding:
        host, is_behind_proxy = self.host.text().strip(), self.proxy.isChecked()
        certificate, private_key = map(_path_in, (self.certificate, self.private_key))
        if not (certificate or is_behind_proxy or is_loopback(host)):
            raise InputError(_NEEDS_TLS)
        return Binding(host, round(self.port.value()), certificate, private_key, is_behind_proxy)

    def _start(self, binding: Binding, name: str, kind: "type[Sharing]") -> None:
        start: Callable[[Session], Sharing] = partial(
            kind, binding=binding, source=self._source, host=name
        )
        self.switch_button.setEnabled(False)
        self._worker.share(start, binding)

    def _fail(self, message: str) -> None:
        self._show_state()
        self.show_error(message)

    def _copy_address(self) -> None:
        QApplication.clipboard().setText(self._worker.shared_url)

    def _pick_file(self, box: QLineEdit) -> None:
        pick_path(self, box.accessibleName(), QFileDialog.FileMode.ExistingFile, box.setText)


def _path_in(box: QLineEdit) -> Path | None:
    return Path(text) if (text := box.text().strip()) else None


def _load_server(progress: Progress) -> "type[Sharing]":
    """FastAPI takes a second to load, which neither the screen nor the engine should wait for."""
    progress(0.3, "Loading the server")
    from unbunch.server.sharing import Sharing

    return Sharing

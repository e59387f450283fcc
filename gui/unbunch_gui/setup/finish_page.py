"""Open route, last step: its name and file, and how a live shift is run."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from unbunch.errors import InputError
from unbunch.realtime.keys import WEBHOOK_KEY_VARIABLE
from unbunch.realtime.route_file import RouteFile
from unbunch_gui.setup.signing_fields import SigningFields
from unbunch_gui.setup.source_fields import KeyFields, typed
from unbunch_gui.widgets.basic import Label, button, column, frame
from unbunch_gui.widgets.dialogs import pick_path
from unbunch_gui.widgets.inputs import NumberBox, add_field, form, text_box


class FinishPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.name = text_box("Name")
        self.path = text_box("Route file")
        self._approved_path = ""
        naming = form(spacing=8)
        add_field(naming, self.name)
        add_field(naming, self.path, button("Choose…", self._choose_path))
        self.interval = NumberBox("Poll every", 1, 600, 5, unit="s")
        self.retention = NumberBox("Keep positions", 1, 36_500, unit="days")
        self.webhook = text_box("Webhook", "Optional: an address to post each issued hold to")
        running = form(spacing=8)
        add_field(running, self.interval, None)
        add_field(running, self.retention, Label("Decisions are kept for good.", "muted"), None)
        add_field(running, self.webhook)
        self.keys = KeyFields(self.webhook, running, WEBHOOK_KEY_VARIABLE, "webhook")
        self.signing = SigningFields(self.webhook, running)
        self.interval.setFixedWidth(self.retention.sizeHint().width())
        self._live_panel = frame(column(Label("On a live shift", "heading"), running, margin=12))
        self.setLayout(column(frame(column(naming, margin=12)), self._live_panel, None))
        self.setFocusProxy(self.name)

    def show_settings(self, settings: RouteFile, name: str, path: Path) -> None:
        self.name.setText(name)
        self._approve(str(path))
        self.interval.setValue(settings.poll_interval_s)
        self.retention.setValue(settings.retention_days)
        self.webhook.setText(settings.webhook or "")
        self.keys.show_saved(settings.webhook_key_header, settings.webhook_key_variable)
        self.signing.show_saved(settings)
        self._live_panel.setVisible(settings.is_live)

    def chosen_path(self) -> Path:
        if not (text := typed(self.path)):
            raise InputError("Say where to save the route file.")
        path = Path(text).expanduser().absolute()
        if text != self._approved_path and path.exists():
            raise InputError(f"{path} exists. To replace it, pick it under Choose….")
        self._approved_path = text
        return path

    def applied_to(self, settings: RouteFile) -> RouteFile:
        webhook = self.keys.endpoint() if settings.is_live and typed(self.webhook) else None
        settings = replace(
            settings,
            name=typed(self.name),
            poll_interval_s=self.interval.value(),
            retention_days=self.retention.value(),
            webhook=webhook.url if webhook else None,
            webhook_key_header=webhook.key_header if webhook else None,
            webhook_key_variable=webhook.key_variable if webhook else None,
        )
        return self.signing.applied_to(settings)

    def _choose_path(self) -> None:
        mode = QFileDialog.FileMode.AnyFile
        pick_path(self, "Save the route file as", mode, self._approve, self.path.text())

    def _approve(self, path: str) -> None:
        self._approved_path = path
        self.path.setText(path)

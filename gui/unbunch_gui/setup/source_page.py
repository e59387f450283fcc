"""Open route, first step: where the buses' positions come from."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from unbunch.errors import InputError
from unbunch.realtime.addresses import is_url
from unbunch.realtime.keys import FEED_KEY_VARIABLE, refuse_bare_address, timetable_at
from unbunch.realtime.route_file import RouteFile
from unbunch_gui.setup.job_dialog import keyed_button
from unbunch_gui.setup.source_fields import KeyFields, browse_buttons, typed
from unbunch_gui.widgets.basic import Label, column, frame, row
from unbunch_gui.widgets.inputs import add_field, form, text_box


class SourcePage(QWidget):
    open_requested = Signal(str)
    change_requested = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.source = text_box("Source", "A feed's address, or a recording's file or folder")
        self.gtfs = text_box("Timetable", "GTFS, as a file, folder or address; BusTime needs none")
        self.timezone = text_box("Time zone", "Only if the data has none, such as America/Chicago")
        fields = form(spacing=8)
        add_field(fields, self.source, *browse_buttons(self.source))
        self.keys = KeyFields(self.source, fields, FEED_KEY_VARIABLE, "feed")
        add_field(fields, self.gtfs, *browse_buttons(self.gtfs))
        add_field(fields, self.timezone)
        self.saved = QListWidget()
        self.saved.setAccessibleName("Saved routes")
        self.saved.itemActivated.connect(self._open_saved)
        actions = row(
            Label("Saved routes", "heading"),
            None,
            keyed_button("Change…", "Alt+C", self._change_saved),
            keyed_button("Open", "Alt+O", self._open_saved),
        )
        self._saved_panel = frame(column(actions, self.saved, margin=12))
        self._saved_panel.hide()
        self.setLayout(column(frame(column(fields, margin=12)), self._saved_panel, None))
        self.setFocusProxy(self.source)

    def show_saved_routes(self, names: dict[Path, str]) -> None:
        for path, name in names.items():
            QListWidgetItem(name, self.saved).setData(Qt.ItemDataRole.UserRole, str(path))
        self.saved.setCurrentRow(0)
        self._saved_panel.setVisible(bool(names))

    def show_settings(self, settings: RouteFile) -> None:
        self.source.setText(settings.source)
        self.keys.show_saved(settings.key_header, settings.key_variable)
        self.gtfs.setText(settings.gtfs or "")
        self.timezone.setText(settings.timezone or "")

    def applied_to(self, settings: RouteFile | None) -> RouteFile:
        if not (source := typed(self.source)):
            raise InputError("Give a feed's address, or choose a recording.")
        feed = self.keys.endpoint() if is_url(source) else None
        source, gtfs = feed.url if feed else _storable(source), typed(self.gtfs)
        if settings is None or (settings.source != source and not (feed and settings.is_live)):
            settings = RouteFile(source)
        return replace(
            settings,
            source=source,
            key_header=feed.key_header if feed else None,
            key_variable=feed.key_variable if feed else None,
            gtfs=gtfs and _storable(gtfs),
            timezone=typed(self.timezone),
        )

    def _open_saved(self) -> None:
        self.open_requested.emit(self.saved.currentItem().data(Qt.ItemDataRole.UserRole))

    def _change_saved(self) -> None:
        self.change_requested.emit(self.saved.currentItem().data(Qt.ItemDataRole.UserRole))


def _storable(location: str) -> str:
    if is_url(location):
        return timetable_at(location).url
    refuse_bare_address(location)
    return str(Path(location).expanduser().absolute())

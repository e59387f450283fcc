"""Inputs for a path, an address and its key."""

from urllib.parse import quote

from PySide6.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QWidget

from unbunch.errors import InputError
from unbunch.realtime.addresses import PLACEHOLDER, is_plainly_key, is_url, may_be_key, split_keys
from unbunch.realtime.bustime_reader import is_bustime
from unbunch.realtime.http_client import plain_http_warnings
from unbunch.realtime.keys import Endpoint, endpoint_at, use_key
from unbunch_gui.widgets.basic import Label, Tone, button
from unbunch_gui.widgets.dialogs import pick_path
from unbunch_gui.widgets.inputs import add_field, choice_box, text_box


def typed(box: QLineEdit) -> str | None:
    """A box's text, less the quotes that Windows puts round a copied path; None if empty."""
    return box.text().strip().strip('"') or None


def browse_buttons(box: QLineEdit) -> list[QWidget]:
    """Buttons that fill a box with the path of a file or a folder."""
    modes = {"File": QFileDialog.FileMode.ExistingFile, "Folder": QFileDialog.FileMode.Directory}

    def browse_button(kind: str) -> QWidget:
        title = f"{box.accessibleName()}: choose a {kind.lower()}"
        result = button(f"{kind}…", lambda: pick_path(box, title, modes[kind], box.setText))
        result.setAccessibleName(title)
        return result

    return [browse_button(kind) for kind in modes]


class KeyFields:
    """The key that goes with an address. One pasted in the address is moved out of sight."""

    def __init__(
        self, address: QLineEdit, fields: QFormLayout, usual_variable: str, owner: str
    ) -> None:
        self._address, self._fields, self._owner = address, fields, owner
        self._key_host: str | None = None
        self.key = text_box("Key", "If it needs one; it is kept in the system's keyring")
        self.key.setEchoMode(QLineEdit.EchoMode.Password)
        self.place = choice_box("Send the key")
        self.place.addItems(["in the address, as", "in the header"])
        self.place.setMinimumContentsLength(16)
        self.name = text_box("The key's parameter or header", "Such as api_key or x-api-key")
        self.variable = text_box("Or read it from", f"An environment variable: {usual_variable}")
        add_field(fields, self.key)
        add_field(fields, self.place, self.name)
        add_field(fields, self.variable)
        self.warning = Label(wraps=True)
        self.warning.set_tone(Tone.WARNING)
        fields.addRow("", self.warning)
        for box in address, self.key, self.name, self.variable:
            box.textChanged.connect(self._warn)
        address.textChanged.connect(self._follow_address)
        self.key.textChanged.connect(self._note_key_host)
        address.editingFinished.connect(self._hide_pasted_key)
        self._follow_address()
        self._warn()

    def show_saved(self, header: str | None, variable: str | None) -> None:
        self.place.setCurrentIndex(header is not None)
        self.name.setText(header or "")
        self.variable.setText(variable or "")
        self._hide_pasted_key()

    def endpoint(self) -> Endpoint:
        """The address as it may be stored. The key is in use from now on."""
        self._hide_pasted_key()
        url, key, name = typed(self._address) or "", self.key.text().strip(), typed(self.name)
        is_in_header = self.place.currentIndex() == 1
        if name and not is_in_header and PLACEHOLDER not in url:
            url += f"{'&' if '?' in url else '?'}{quote(name)}={PLACEHOLDER}"
        endpoint = endpoint_at(url, name if is_in_header else None, typed(self.variable))
        if (key or endpoint.key_variable) and not (endpoint.needs_key or is_bustime(endpoint)):
            raise InputError("Say how to send the key: name its parameter or its header.")
        if key:
            use_key(endpoint, key)
        return endpoint

    def _follow_address(self) -> None:
        for field in (self.key, self.place, self.name, self.variable):
            field.setEnabled(is_url(self._address.text()))

    def _warn(self) -> None:
        """As it is typed, so that the user knows before the key has been sent."""
        url = typed(self._address) or ""
        is_given = any(typed(box) for box in (self.key, self.name, self.variable))
        has_key = is_given or PLACEHOLDER in split_keys(url)[0]
        self.warning.setText(" ".join(plain_http_warnings(url, self._owner) if has_key else ()))
        self._fields.setRowVisible(self.warning, bool(self.warning.text()))

    def _host(self) -> str | None:
        try:
            return Endpoint(typed(self._address) or "").host.lower()
        except InputError:
            return None

    def _note_key_host(self) -> None:
        self._key_host = self._host()

    def _hide_pasted_key(self) -> None:
        if self._key_host not in (None, self._host()):
            self.key.clear()  # It was given for another host.
        self._note_key_host()
        # A UUID stays for now: it is only an id if the user goes on to give a key.
        url = typed(self._address) or ""
        if self._host() and split_keys(url, is_plainly_key)[1]:
            _, secrets = split_keys(url, is_plainly_key if PLACEHOLDER in url else may_be_key)
            self._address.setText(endpoint_at(url).url)
            self.key.setText(" ".join(secrets))

"""Inputs for the secret that signs the webhook's messages."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit

from unbunch.realtime.addresses import is_url
from unbunch.realtime.keys import WEBHOOK_SECRET_VARIABLE, use_key
from unbunch.realtime.route_file import RouteFile
from unbunch.realtime.signing import Signer
from unbunch_gui.setup.source_fields import typed
from unbunch_gui.widgets.inputs import add_field, text_box


class SigningFields:
    def __init__(self, address: QLineEdit, fields: QFormLayout) -> None:
        self._address = address
        self.is_on = QCheckBox("Sign messages")
        self.secret = text_box("Signing secret", "whsec_…; it is kept in the system's keyring")
        self.secret.setEchoMode(QLineEdit.EchoMode.Password)
        self.variable = text_box(
            "Or the secret from", f"An environment variable: {WEBHOOK_SECRET_VARIABLE}"
        )
        add_field(fields, self.secret, self.is_on)
        add_field(fields, self.variable)
        for box in self.secret, self.variable:
            box.textChanged.connect(self._switch_on)
        address.textChanged.connect(self._follow_address)
        self._follow_address()

    def show_saved(self, settings: RouteFile) -> None:
        self.variable.setText(settings.webhook_secret_variable or "")
        self.is_on.setChecked(bool(settings.signing_secret() or typed(self.secret)))

    def applied_to(self, settings: RouteFile) -> RouteFile:
        """The settings as they may be stored. The secret is in use from now on."""
        is_signed = bool(settings.webhook) and self.is_on.isChecked()
        variable = typed(self.variable) if is_signed else None
        settings = replace(settings, webhook_signed=is_signed, webhook_secret_variable=variable)
        if (place := settings.signing_secret()) and (secret := typed(self.secret)):
            Signer(secret)  # A mistyped one must not take the place of a good one.
            use_key(place, secret)
        return settings

    def _switch_on(self, text: str) -> None:
        if text.strip():
            self.is_on.setChecked(True)

    def _follow_address(self) -> None:
        for field in self.is_on, self.secret, self.variable:
            field.setEnabled(is_url(self._address.text()))

"""Preferences, which take effect as they are changed."""

from collections.abc import Mapping

from PySide6.QtWidgets import QComboBox, QDialog, QWidget

from unbunch.advising.advice import LONGEST_HOLD_S
from unbunch_gui.context import Context
from unbunch_gui.widgets.basic import button, column, row
from unbunch_gui.widgets.inputs import NumberBox, choice_box, form


class PreferencesDialog(QDialog):
    def __init__(self, context: Context, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Preferences")
        self._store = store = context.preferences
        self.bunched = NumberBox("Bunched when under", 5, 95, 5, 0, "% of the target headway")
        self.bunched.show_value(store.now.bunched_share * 100)
        self.bunched.valueChanged.connect(lambda share: store.update(bunched_share=share / 100))
        automatic = NumberBox("Automatic mode issues up to", 5, LONGEST_HOLD_S, 15, 0, "s")
        automatic.setToolTip("Applies from the next time that automatic mode is started")
        automatic.show_value(store.now.automatic_limit_s)
        automatic.valueChanged.connect(lambda limit_s: store.update(automatic_limit_s=limit_s))
        self.choices = {
            "theme": self._choice("Theme", "theme", {"Dark": "dark", "Light": "light"}),
            "clock": self._choice("Clock", "twelve_hour", {"24 hours": False, "12 hours": True}),
            "distance": self._choice("Distances", "miles", {"Kilometres": False, "Miles": True}),
            "sound": self._choice("New advice", "sound", {"Is silent": False, "Sounds": True}),
        }
        fields = form(*self.choices.values(), self.bunched, automatic)
        fields.setVerticalSpacing(8)
        self.setLayout(
            column(fields, row(None, button("Close", self.close)), spacing=16, margin=16)
        )

    def _choice(self, name: str, field: str, values: Mapping[str, object]) -> QComboBox:
        box: QComboBox = choice_box(
            name, lambda: self._store.update(**{field: values[box.currentText()]})
        )
        box.addItems(list(values))
        box.setCurrentIndex(list(values.values()).index(getattr(self._store.now, field)))
        return box

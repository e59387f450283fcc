"""Every command of the console, with its menu and its key."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenuBar, QWidget

_MENUS = ("&File", "&Edit", "&Dispatch", "Revie&w", "&Plan", "&Train", "&Replay", "&View", "&Help")


class ActionRegistry(QObject):
    """Fills the menu bar. An action with a scope exists only while that widget is on show.

    Views can therefore use the same keys for different things.
    """

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.menu_bar = QMenuBar()
        self._menus = {title.replace("&", ""): self.menu_bar.addMenu(title) for title in _MENUS}
        self._scoped: dict[QObject, list[QAction]] = {}
        self._last_scopes: dict[str, QWidget | None] = {}
        self._hide_empty_menus()

    def add(
        self,
        menu: str,
        text: str,
        keys: str | Sequence[str],
        slot: Callable[[], object],
        scope: QWidget | None = None,
        *,
        starts_group: bool = False,
    ) -> QAction:
        """Add a command to File, Edit, Dispatch, Review, Plan, Train, Replay, View or Help."""
        action = QAction(text, scope or self)
        action.setShortcuts([QKeySequence(k) for k in ([keys] if isinstance(keys, str) else keys)])
        action.setAutoRepeat(False)
        action.triggered.connect(lambda: slot())
        if starts_group or (scope is not None and self._last_scopes.get(menu) is not scope):
            self._place(menu, self._separator(scope), scope)
        self._place(menu, action, scope)
        self._last_scopes[menu] = scope
        return action

    def add_switch(
        self,
        menu: str,
        text: str,
        keys: str | Sequence[str],
        slot: Callable[[bool], object],
        scope: QWidget | None = None,
        *,
        is_on: bool = False,
        starts_group: bool = False,
    ) -> QAction:
        """Add a command with a tick. `slot` hears the user's changes, not `setChecked`."""
        action: QAction = self.add(
            menu, text, keys, lambda: slot(action.isChecked()), scope, starts_group=starts_group
        )
        action.setCheckable(True)
        action.setChecked(is_on)
        return action

    def available(self) -> dict[str, list[QAction]]:
        """The commands of the view on show, by menu."""
        found = {name: [*filter(_is_shown, menu.actions())] for name, menu in self._menus.items()}
        return {name: actions for name, actions in found.items() if actions}

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.Hide) and not event.spontaneous():
            for action in self._scoped.get(watched, ()):
                action.setVisible(event.type() == QEvent.Type.Show)
            self._hide_empty_menus()
        return False

    def close(self) -> None:
        if self._menus:
            self.menu_bar.deleteLater()
        self._scoped.clear()
        self._menus.clear()

    def _separator(self, scope: QWidget | None) -> QAction:
        separator = QAction(scope or self)
        separator.setSeparator(True)
        return separator

    def _place(self, menu: str, action: QAction, scope: QWidget | None) -> None:
        entries = self._menus[menu].actions()
        if entries and entries[-1].menuRole() == QAction.MenuRole.QuitRole:
            self._menus[menu].insertAction(entries[-1], action)
        else:
            self._menus[menu].addAction(action)
        if scope is not None:
            if scope not in self._scoped:
                scope.installEventFilter(self)
                scope.destroyed.connect(partial(self._forget, scope))
            self._scoped.setdefault(scope, []).append(action)
            scope.addAction(action)
            action.setVisible(scope.isVisible())
        if _is_shown(action):
            self._menus[menu].menuAction().setVisible(True)

    def _forget(self, scope: QObject, *_: object) -> None:
        self._scoped.pop(scope, None)

    def _hide_empty_menus(self) -> None:
        for menu in self._menus.values():
            menu.menuAction().setVisible(any(map(_is_shown, menu.actions())))


def _is_shown(action: QAction) -> bool:
    return action.isVisible() and not action.isSeparator()

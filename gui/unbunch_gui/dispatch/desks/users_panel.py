"""Adds and removes the users who may join, and shows each new token once."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QApplication

from unbunch.progress import Progress
from unbunch.server.accounts import LONGEST_NAME, Role, User, Users
from unbunch.server.qr_cards import page_link
from unbunch_gui.jobs import JobRunner
from unbunch_gui.setup.job_dialog import JobDialog, keyed_button
from unbunch_gui.widgets.basic import Grow, Label, Panel, column, frame, row
from unbunch_gui.widgets.inputs import choice_box, offer_choices, text_box
from unbunch_gui.widgets.table import STRETCH, Table, TableColumn

_ROLES = (Role.DISPATCHER, Role.VIEWER, Role.DRIVER, Role.ADMIN)


class UsersPanel(Panel):
    """It edits the list's file, so a change counts at once, whether or not a server is running."""

    def __init__(self, dialog: JobDialog, url: Callable[[], str]) -> None:
        """`url` gives the server's address where that is known, for the links of drivers."""
        super().__init__()
        self._dialog, self._users = dialog, tuple[User, ...]()
        self._url = url
        self.runner = JobRunner(self)
        self.runner.failed.connect(dialog.show_error)
        dialog.finished.connect(self.runner.close)
        self.table = Table("Users", (TableColumn("Name", width=STRETCH), TableColumn("Role")))
        self.table.itemSelectionChanged.connect(self._offer_what_applies)
        self._empty = Label("Nobody can join yet. Add a user.", "muted")
        self.name = text_box("New user's name", "A name, or a driver's bus")
        self.name.setMaxLength(LONGEST_NAME)
        self.name.returnPressed.connect(self._add)
        self.role = choice_box("Role")
        self.role.setMinimumContentsLength(9)
        offer_choices(self.role, {role.value: role.capitalize() for role in _ROLES})
        self.renew_button = keyed_button("New token", "Ctrl+N", self._renew)
        self.remove_button = keyed_button("Remove", "Ctrl+Del", self._remove)
        self.add_button = keyed_button("Add", "Ctrl+Return", self._add)
        self.token = text_box("Token")
        self.token.setReadOnly(True)
        self.copy_button = keyed_button("Copy", "Ctrl+Shift+C", self._copy)
        self._whose = Label(wraps=True)
        token_rows = column(self._whose, row(Grow(self.token), self.copy_button), margin=8)
        self._issued = frame(token_rows, "banner")
        self._issued.hide()
        top = row(Label("Users", "heading"), None, self.renew_button, self.remove_button)
        adding = row(Grow(self.name), self.role, self.add_button)
        self.setLayout(column(top, Grow(self.table), self._empty, adding, self._issued, margin=12))
        self._change("", lambda _: "")

    def _selected(self) -> User | None:
        rows = self.table.selectionModel().selectedRows()
        return self._users[rows[0].row()] if rows and rows[0].row() < len(self._users) else None

    def _add(self) -> None:
        name, role = self.name.text().strip(), Role(self.role.currentData())
        self._change(name, lambda users: users.add([name], role)[0])

    def _renew(self) -> None:
        if user := self._selected():
            self._change(user.name, lambda users: users.add([user.name], user.role, renews=True)[0])

    def _remove(self) -> None:
        def remove(name: str, users: Users) -> str:
            users.remove(name)
            return ""

        if user := self._selected():
            self._change(user.name, partial(remove, user.name))

    def _change(self, name: str, change: Callable[[Users], str]) -> None:
        """`change` returns the token that it issued, if any. A second job would drop that."""

        def work(_: Progress) -> tuple[str, tuple[User, ...]]:
            with Users() as users:
                return change(users), users.all()

        if not self.runner.is_busy:
            self._dialog.banner.say("")
            self.runner.start(work, lambda result: self._show(name, *result))

    def _show(self, name: str, token: str, users: tuple[User, ...]) -> None:
        self.table.clearSelection()
        self._users = users
        self.table.show_rows((user.name, user.role.capitalize()) for user in users)
        self._empty.setVisible(not users)
        is_driver = any((user.name, user.role) == (name, Role.DRIVER) for user in users)
        link = page_link(self._url(), Role.DRIVER, token) if is_driver and self._url() else ""
        what = f"The link to the page of bus {name}" if link else f"The token for {name}"
        self._whose.setText(f"{what}. Copy it now: it is not shown again.")
        self.token.setText(link or token)
        self.token.setCursorPosition(0)
        self._issued.setVisible(bool(token))
        if token:
            self.name.clear()
        self._offer_what_applies()

    def _offer_what_applies(self) -> None:
        for each in self.renew_button, self.remove_button:
            each.setEnabled(self._selected() is not None)

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.token.text())

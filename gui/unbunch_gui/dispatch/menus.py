"""The dispatch screen's menus and keys.

Keys named after a tab are shown in the menu, but reach the screen by `keyPressEvent`.
"""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from unbunch_gui.dispatch.bus_finder import BusFinder
from unbunch_gui.dispatch.cards.advice_panel import AdvicePanel
from unbunch_gui.dispatch.cards.hold_editor import OrderKind
from unbunch_gui.dispatch.diagrams.board import Board
from unbunch_gui.dispatch.diagrams.bus_strip import BusStrip
from unbunch_gui.dispatch.diagrams.diagram_area import DiagramArea
from unbunch_gui.dispatch.panels.side_panel import PAGES, SidePanel
from unbunch_gui.dispatch.removed_points import RemovedPoints
from unbunch_gui.dispatch.replay_bar import JUMP_S, ReplayBar
from unbunch_gui.dispatch.trip_actions import release_bus, toggle_cancelled
from unbunch_gui.widgets.dialogs import show_dialog


def add_decision_commands(
    screen: QWidget, advice: AdvicePanel, buses: BusStrip, board: Board, removed: RemovedPoints
) -> None:
    add = partial(advice.model.context.actions.add, "Dispatch", scope=screen)
    add("&Accept advice", "A", advice.accept)
    add("Release or retime the bus whose order is wrong", "L", advice.accept_revision)
    add("&Override…", "O", advice.override)
    add("&Dismiss advice", ["D", "Del"], advice.dismiss)
    add("Dismiss with a reason…", "Shift+D", advice.dismiss_with_reason)
    add("&Undo decision", ["U", "Ctrl+Z"], advice.undo)
    add("Put a control point back", "Shift+U", removed.undo)
    add("&Copy radio text", "C", advice.copy_radio_text)
    add("Next in the queue\tDown or J", "J", partial(advice.queue.step, 1), starts_group=True)
    add("Previous in the queue\tUp or K", "K", partial(advice.queue.step, -1))
    add("Select the bus behind", "]", partial(board.step_bus, 1), starts_group=True)
    add("Select the bus ahead", "[", partial(board.step_bus, -1))
    add("&Hold the selected bus…", "H", advice.order_bus)
    add("Have it &ease off…", "E", partial(advice.order_bus, OrderKind.EASE_OFF))
    add("Run it drop-off only…", "G", partial(advice.order_bus, OrderKind.DROP_OFF))
    add("Set its driver's &relief…", "R", partial(advice.order_bus, OrderKind.RELIEF))
    add("Exclude it, or include it again", "X", buses.toggle_excluded)
    add("Say which &trip it is on…", "T", buses.choose_trip)
    add("Let the data decide its trip", "Shift+T", partial(release_bus, buses.model))
    add("Select the next trip", "}", partial(board.step_trip, 1), starts_group=True)
    add("Select the trip before", "{", partial(board.step_trip, -1))
    add("Cancel the trip, or put it back", "Shift+X", partial(toggle_cancelled, buses.model))
    add("Start automatic mode", "F8", advice.start_automatic, starts_group=True)


def add_view_commands(screen: QWidget, board: Board, side: SidePanel) -> None:
    actions = board.model.context.actions
    add = partial(actions.add, "View", scope=screen)
    following = actions.add_switch(
        "View", "&Follow now", "F", board.set_following, screen, is_on=True
    )
    board.following_changed.connect(following.setChecked)
    repeating: list[tuple[str, list[str], Callable[[], object]]] = [
        ("Zoom in", ["+", "="], board.zoom_in),
        ("Zoom out", ["-"], board.zoom_out),
        ("Look earlier\tLeft", [""], partial(board.pan, -1)),
        ("Look later\tRight", [""], partial(board.pan, 1)),
    ]
    for text, keys, slot in repeating:
        add(text, keys, slot).setAutoRepeat(True)
    add("Reset the diagram", "0", board.reset_view)
    add("Both directions, or one", "B", board.next_direction, starts_group=True)
    add("Next route", "N", partial(side.step_route, 1))
    add("Previous route", "Shift+N", partial(side.step_route, -1))
    for number, name in enumerate(PAGES, start=1):
        add(f"{name} panel", str(number), partial(side.toggle, name), starts_group=number == 1)


def add_ladder_commands(screen: QWidget, diagrams: DiagramArea, side: SidePanel) -> None:
    model, rails = diagrams.model, diagrams.ladder.rails
    add = partial(model.context.actions.add, "View", scope=screen)
    finder = partial(BusFinder, model, side.show_unplaced, screen)
    find = partial(show_dialog, BusFinder, screen, finder)
    add("Find a bus…", ["/", "Ctrl+F"], find, starts_group=True)
    add("Ladder, or diagram", "V", diagrams.toggle_ladder)
    add("Choose the ladder's routes…", "Shift+V", diagrams.choose_routes)
    if diagrams.windows:
        add("Detach to a window", "W", diagrams.detach)
        add("Next detached window", "Shift+W", diagrams.windows.activate_next)
    for text, key, direction in ("Up the ladder", "PgUp", -1), ("Down the ladder", "PgDown", 1):
        add(text, key, partial(rails.turn_page, direction), scope=rails).setAutoRepeat(True)


def add_replay_commands(bar: ReplayBar) -> None:
    add = partial(bar.model.context.actions.add, "Replay", scope=bar)
    add("&Play or pause\tSpace or P", "P", bar.toggle_playing)
    add("&Faster", ".", partial(bar.change_speed, 1))
    add("&Slower", ",", partial(bar.change_speed, -1))
    add("&Skip to the next advice", "S", bar.skip_to_advice)
    add("&Back five minutes", "Shift+Left", partial(bar.jump, -JUMP_S))
    add("&On five minutes", "Shift+Right", partial(bar.jump, JUMP_S))

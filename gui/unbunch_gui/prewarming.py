"""Imports the rest of the console on a worker, so that no view or dialog has to wait for that."""

from importlib import import_module

from unbunch.progress import Progress

# Importing these makes none of Qt's objects, so any thread may do it.
LATER_MODULES = (
    "unbunch_gui.setup.open_route",
    "unbunch_gui.plan.view",
    "unbunch_gui.train.view",
    "unbunch_gui.setup.calibrate",
    "unbunch_gui.setup.past_shifts",
    "unbunch_gui.help.manual",
)


def import_later_modules(progress: Progress) -> None:
    for place, name in enumerate(LATER_MODULES):
        progress(place / len(LATER_MODULES), name)
        import_module(name)

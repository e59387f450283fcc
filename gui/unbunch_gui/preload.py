"""Imports on a worker what the other views and dialogs need, so that they open sooner."""

from importlib import import_module

from unbunch.progress import Progress

# None of these may import Qt: PySide makes its classes on first use, which is best left to the
# interface thread.
LATER_MODULES = (
    "unbunch.engine.probe",
    "unbunch.planning.plan_report",
    "unbunch.planning.study_from_line",
    "unbunch.training.debrief",
    "unbunch.training.results",
    "unbunch.training.takeover",
    "unbunch.journal.shift_export",
)


def import_later_modules(progress: Progress) -> None:
    for place, name in enumerate(LATER_MODULES):
        progress(place / len(LATER_MODULES), name)
        import_module(name)

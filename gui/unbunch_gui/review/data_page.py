"""What could not be read, and what was assumed, dropped or left out."""

from PySide6.QtWidgets import QPlainTextEdit

from unbunch.review.review_text import coverage, data_notes
from unbunch_gui.review.review_model import Findings, ReviewModel, ReviewPage
from unbunch_gui.widgets.basic import column


class DataPage(ReviewPage):
    def __init__(self, model: ReviewModel) -> None:
        super().__init__(model)
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.notes.setAccessibleName("Notes on the data")
        self.setLayout(column(self.notes))

    def show_findings(self, findings: Findings) -> None:
        history = findings.history
        unread = (f"Not read: {cause}" for cause in history.unread)
        self.notes.setPlainText("\n\n".join([coverage(history), *unread, *data_notes(history)]))

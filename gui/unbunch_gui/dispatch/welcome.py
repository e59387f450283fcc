"""What is said while a replay waits for its user, as the bundled peak does at the first start."""

from unbunch_gui.dispatch.dispatch_model import DispatchModel
from unbunch_gui.widgets.basic import Tone
from unbunch_gui.widgets.messages import Banner

_WORDS = (
    "This simulated morning is paused. The card on the right advises holding a bus: press A to "
    "accept it or D to dismiss it, and the clock starts. Space plays and pauses. "
    "Ctrl+3 has a five-minute lesson, and Ctrl+O opens your own route."
)


class Welcome(Banner):
    """It goes once the replay plays, and the first decision plays it."""

    def __init__(self, model: DispatchModel) -> None:
        super().__init__(is_closable=True)
        self._model = model
        self._is_waiting = False
        model.decided.connect(self._play)

    def set_waiting(self, is_waiting: bool) -> None:
        self.wait_with(_WORDS * is_waiting, "Welcome")

    def wait_with(self, words: str, heading: str) -> None:
        """With no words, nothing waits."""
        self._is_waiting = bool(words)
        self.say(words, Tone.ADVICE, heading)

    def leave_if_playing(self) -> None:
        if self._is_waiting and self._model.worker and self._model.worker.is_playing:
            self.set_waiting(False)

    def _play(self) -> None:
        if self._is_waiting and self._model.worker:
            self._model.worker.set_playing(True)
            self.set_waiting(False)

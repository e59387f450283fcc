"""How the journal, the webhook and the command line hear of what happens at the desk."""

from unbunch.advising.advice import Decision, Recommendation, ServedHold


class EngineListener:
    """Override what is of interest."""

    def on_advice(self, recommendation: Recommendation) -> None:
        """Advice has been given, or has changed."""

    def on_decision(self, decision: Decision) -> None:
        """A decision is about to take effect. Raising stops it."""

    def on_served(self, served: ServedHold) -> None:
        """A bus that was told to wait has left."""

    def on_automatic_mode(self, time_s: float, limit_s: float | None, cause: str) -> None:
        """Automatic mode has been switched on, or off (`limit_s` is None)."""

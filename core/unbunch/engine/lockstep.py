"""A live session that is driven step by step, by a simulator or a test. It starts no threads."""

from unbunch.engine.live import LiveSession
from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.route_file import RouteFile


class _SteppedClock(FeedClock):
    """Its wall is the driver's time, of which the server's own clock knows nothing."""

    def __init__(self, time_s: float) -> None:
        super().__init__(lambda: self.wall_s)
        self.wall_s = time_s

    def hear(
        self, stamp_s: float | None, server_s: float | None = None, pace: float | None = None
    ) -> bool:
        return super().hear(stamp_s)


class Lockstep:
    """Opens the feed at `start_s`, which is its first poll. Close it when done."""

    def __init__(
        self,
        settings: RouteFile,
        start_s: float,
        options: ControlOptions | None = None,
        is_on_duty: bool = True,
    ) -> None:
        self._clock = _SteppedClock(start_s)
        session = open_session(settings, options, is_on_duty=is_on_duty, clock=self._clock)
        assert isinstance(session, LiveSession)
        self.session = session
        self.wait_until(start_s)

    def poll_at(self, time_s: float) -> None:
        """Poll the feed at this time, advise, and post what is due to the webhook."""
        self._clock.wall_s = time_s
        self.session.poller.poll()
        self.wait_until(time_s)

    def wait_until(self, time_s: float) -> None:
        self._clock.wall_s = time_s
        self.session.advance_to()
        self.deliver()

    def deliver(self) -> None:
        """Post what is due to the webhook, such as the decisions just made."""
        if self.session.recorder and self.session.recorder.webhook:
            self.session.recorder.webhook.deliver_due()

    def close(self) -> None:
        self.session.close()

"""Posts issued holds to the agency's webhook, and keeps trying for as long as they matter."""

import json
import re
import threading
import uuid
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from unbunch.advising.advice import Decision, HoldKind
from unbunch.errors import CancelledError, InputError
from unbunch.journal.records import Delivery
from unbunch.realtime.background import BackgroundLoop, log_failure
from unbunch.realtime.feed_clock import FeedClock
from unbunch.realtime.http_client import Client, Reply
from unbunch.realtime.request_errors import RequestError, back_off_s
from unbunch.realtime.signing import Signer
from unbunch.route.alignment import REPEAT_MARK
from unbunch.tracking.observations import Whereabouts

TIMEOUT_S = 5.0

_FIRST_RETRY_S = 1
_LONGEST_RETRY_S = 15
_IDLE_S = 0.2
_FAILURE_SHOWN_S = 300
_NOT_SENT = "not sent: radio only"


@dataclass
class _Pending:
    delivery: Delivery
    failures: int = 0
    due_s: float = 0.0
    cause: str = ""
    is_from_journal: bool = False
    bus: Whereabouts | None = Whereabouts.YET_TO_LEAVE
    """None after a restart, until the feed's latest word has been taken in."""


class Webhook:
    """Sends one message at a time, so that a hold's messages arrive in order.

    A message keeps its `id` through every retry and restart, which lets the receiver apply it once.
    """

    def __init__(
        self,
        client: Client,
        clock: FeedClock,
        record: Callable[[Delivery], None],
        earlier: Iterable[Delivery] = (),
        signer: Signer | None = None,
    ) -> None:
        client.timeout_s = TIMEOUT_S
        self._client = client
        self._signer = signer
        self._clock = clock
        self._record = record
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._statuses: dict[int, str] = {}
        self._latest: dict[str, dict[str, Any]] = {}
        self._pending: list[_Pending] = []
        self._last_loss: tuple[float, str] | None = None
        self._loop = BackgroundLoop("webhook", self._step, client.scrub)
        for delivery in earlier:
            self.queue(delivery)
        for pending in self._pending:
            pending.is_from_journal, pending.bus = True, None

    def start(self) -> None:
        """Deliver from now on, on a thread of its own."""
        self._loop.start()

    def compose(self, decision: Decision, bus: Whereabouts) -> Delivery | None:
        """The message for a decision; None if the driver has nothing to be told."""
        earlier = self._latest.get(decision.hold.id)
        body = _body(decision)
        is_holding = earlier is not None and earlier["action"] == "hold"
        if decision.issues_hold and not is_holding and bus is not Whereabouts.YET_TO_LEAVE:
            return Delivery(decision.number, body, _NOT_SENT, is_settled=True)
        if decision.issues_hold and (body["depart_at"] > self._clock.now_s() or not is_holding):
            return Delivery(decision.number, body)
        if earlier is None or not is_holding:
            return None
        # An undo; or a hold cut so short that it is already over, which comes to the same.
        cancelled = {"action": "cancel", "hold_seconds": 0.0, "depart_at": earlier["depart_at"]}
        return Delivery(decision.number, body | cancelled)

    def queue(self, delivery: Delivery) -> None:
        """Send a message that is safely in the journal."""
        with self._lock:
            if delivery.status != _NOT_SENT:
                self._latest[delivery.body["hold_id"]] = delivery.body
            self._statuses[delivery.number] = delivery.status
            if not delivery.is_settled:
                self._pending.append(_Pending(delivery))
        self._wake.set()

    def review(self, whereabouts: Callable[[str], Whereabouts]) -> None:
        """Learn, by hold id, where the bus of each unsent message is now."""
        with self._lock:
            for pending in self._pending:
                if pending.bus is not Whereabouts.LEFT:
                    pending.bus = whereabouts(pending.delivery.body["hold_id"])

    def forget(self, numbers: Collection[int]) -> None:
        """Let go of the messages of decisions that are long past."""
        with self._lock:
            gone = set(numbers) - {pending.delivery.number for pending in self._pending}
            self._statuses = {n: status for n, status in self._statuses.items() if n not in gone}
            self._latest = {
                id: b for id, b in self._latest.items() if b.get("sequence") not in gone
            }

    def statuses(self) -> dict[int, str]:
        """How each message is faring, by decision number."""
        with self._lock:
            stuck = self._pending if self._loop.failure else []
            failed = f"failed, retrying: {self._loop.failure}"
            return self._statuses | {pending.delivery.number: failed for pending in stuck}

    def alerts(self) -> list[str]:
        """What the dispatcher must make up for by radio."""
        if cause := self._loop.failure:
            return [f"Nothing can be sent to the webhook ({cause}). Give holds by radio."]
        with self._lock:
            failing = [each for each in self._pending if each.failures or self._may_be_gone(each)]
        if failing:
            buses = ", ".join(dict.fromkeys(pending.delivery.body["label"] for pending in failing))
            cause = failing[-1].cause or "unsent since the restart"
            return [f"The webhook is failing ({cause}). Tell {buses} by radio."]
        if self._last_loss and self._clock.now_s() - self._last_loss[0] < _FAILURE_SHOWN_S:
            return [self._last_loss[1]]
        return []

    def deliver_due(self) -> None:
        """Give each message whose turn has come one try."""
        with self._lock:
            queue = list(self._pending)
        for pending in queue:
            body = pending.delivery.body
            if self._is_replaced(pending):
                continue
            if pending.bus is Whereabouts.LEFT:
                self._give_up(pending, "the bus had left")
            elif self._clock.now_s() >= body["depart_at"]:
                self._give_up(pending, "the time to leave had passed")
            elif pending.bus is None or self._may_be_gone(pending):
                continue
            elif self._clock.now_s() >= pending.due_s and self._is_first_of_hold(pending):
                self._try(pending)

    def close(self) -> None:
        """Stop sending. What is unsent stays in the journal for the next start."""
        self._loop.stop(self._client.close)

    def _step(self) -> None:
        self._wake.clear()
        self.deliver_due()
        self._wake.wait(_IDLE_S)

    def _is_replaced(self, pending: _Pending) -> bool:
        """Retrying an order that has since been changed would only mislead the driver."""
        body = pending.delivery.body
        is_replaced = pending.failures > 0 and self._latest[body["hold_id"]] is not body
        if is_replaced:
            self._settle(pending, "replaced before it got through")
        return is_replaced

    def _may_be_gone(self, pending: _Pending) -> bool:
        """A driver who has not had the order leaves at the usual time, seen or not."""
        body, is_retry = pending.delivery.body, pending.failures > 0 or pending.is_from_journal
        is_due = self._clock.now_s() >= body["depart_at"] - body["hold_seconds"]
        return is_retry and is_due and pending.bus is Whereabouts.UNHEARD

    def _is_first_of_hold(self, pending: _Pending) -> bool:
        hold_id = pending.delivery.body["hold_id"]
        with self._lock:
            return pending is next(
                p for p in self._pending if p.delivery.body["hold_id"] == hold_id
            )

    def _try(self, pending: _Pending) -> None:
        try:
            reply = self._post(pending.delivery.body)
            if reply.status // 100 != 2:
                raise self._client.refusal(reply)
        except CancelledError:
            raise
        except RequestError as error:
            self._retry_later(pending, str(error), error.wait_s)
        except Exception as error:  # one message that can't be sent must not hold up the rest
            self._retry_later(pending, log_failure(error, self._client.scrub))
        else:
            self._settle(pending, "delivered")

    def _post(self, body: dict[str, Any]) -> Reply:
        text = json.dumps(body, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
        content = text.encode()
        signature = self._signer.headers(body["id"], content) if self._signer else {}
        return self._client.post(content, {"Content-Type": "application/json"} | signature)

    def _retry_later(self, pending: _Pending, cause: str, asked_wait_s: float = 0.0) -> None:
        pending.failures += 1
        wait_s = back_off_s(pending.failures, _FIRST_RETRY_S, _LONGEST_RETRY_S)
        pending.due_s = self._clock.now_s() + max(wait_s, asked_wait_s * self._clock.pace)
        pending.cause = cause
        with self._lock:
            self._statuses[pending.delivery.number] = f"failed, retrying: {cause}"

    def _give_up(self, pending: _Pending, why: str) -> None:
        cause = f"{pending.cause}; {why}" if pending.cause else why
        self._settle(pending, f"not delivered: {cause}")
        body = pending.delivery.body
        sentence = f"The {body['action']} for {body['label']} never reached the webhook ({cause})."
        self._last_loss = body["depart_at"], sentence

    def _settle(self, pending: _Pending, status: str) -> None:
        with self._lock:
            self._pending.remove(pending)
            self._statuses[pending.delivery.number] = status
        # If this is not recorded, a restart sends the same id again, which does no harm.
        with suppress(InputError):
            self._record(replace(pending.delivery, status=status, is_settled=True))


def _body(decision: Decision) -> dict[str, Any]:
    hold, names = decision.hold, decision.hold.agency_names
    return {
        "id": str(uuid.uuid4()),
        "hold_id": hold.id,
        "action": "hold",
        "route": names.route_id,
        "vehicle": hold.vehicle,
        "stop": _agency_id(names.stop_id),
        "hold_seconds": round(hold.hold_s, 1),
        "depart_at": round(hold.depart_at_s, 1),
        "longest_seconds": round(hold.longest_s, 1) if hold.kind is HoldKind.AT_STOP else None,
        "direction": names.direction_id,
        "label": names.label,
        "kind": hold.kind.value,
        "until_stop": names.until_stop_id and _agency_id(names.until_stop_id),
        "sequence": decision.number,
    }


def _agency_id(stop_id: str) -> str:
    """A loop's second visit to a stop has a mark that the agency would not know."""
    return re.sub(rf"{REPEAT_MARK}\d+$", "", stop_id)

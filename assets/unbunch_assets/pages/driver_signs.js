// What the driver's page says: a `look`, and up to four texts from the top down.

const trouble = (place, detail) => ({ look: "trouble", place, detail });

export const NOT_LIVE = {
  "connecting": { look: "quiet", place: "Connecting…", detail: "Until then, use the radio." },
  "lost": trouble("Out of touch", "Use the radio.\nThis page keeps trying."),
  "no token": trouble("Scan the card", "The QR code in your cab opens this bus's orders."),
  "revoked": trouble("Card no longer valid", "Use the radio, and ask control for a new card."),
  "wrong role": trouble("Not a driver's card", "Scan the QR code in your cab."),
};

const CANCELLED = {
  "at stop": "No wait at",
  "departure": "Leave as usual from",
  "ease off": "No easing off after",
  "drop-off only": "Pick up at all stops from",
};

export function signFor(order, nowS) {
  if (!order) return { look: "quiet", place: "No orders", detail: "Carry on as normal." };
  const place = order.stop;
  if (order.cancelled) {
    const detail = `${CANCELLED[order.kind] ?? "No order at"} ${place}.\nCarry on as normal.`;
    return { look: "go", place: "Order cancelled", detail };
  }
  switch (order.kind) {
    case "at stop":
    case "departure":
      return waitSign(order, Math.ceil(order.depart_at - nowS));
    case "ease off": {
      const detail = `Lose ${duration(order.hold_seconds)} by\n${order.until_stop}`;
      return { look: "moving", lead: "Ease off after", place, detail };
    }
    case "drop-off only": {
      const detail = `Pick up again at\n${order.until_stop}`;
      return { look: "moving", lead: "Drop-off only from", place, detail };
    }
    default: // The server has been upgraded while this page was open.
      return { look: "moving", detail: order.text };
  }
}

function waitSign(order, leftS) {
  const place = order.stop;
  if (leftS <= 0) return { look: "go", figure: "Go", detail: `Leave ${place} when it is safe.` };
  const lead = order.kind === "departure" ? "Start your trip from" : "Wait at";
  const cap = order.longest_seconds ? `\nWait ${duration(order.longest_seconds)} at most` : "";
  const detail = `Leave at ${order.depart_clock}${cap}`;
  return { look: "wait", lead, place, figure: countdown(leftS), detail };
}

/** With its units, since "8:19" beside "Leave at 08:18:00" reads as a time of day. */
function countdown(seconds) {
  const rest = String(seconds % 60).padStart(2, "0");
  return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${rest} s`;
}

function duration(seconds) {
  return countdown(Math.round(seconds)).replace(" 00 s", "");
}

// The driver's page: it draws one vehicle's order, and sends the receipts.

import "./theme.js";
import { Connection, pause } from "./connection.js";
import { NOT_LIVE, signFor } from "./driver_signs.js";
import { byId, clock, element, setText } from "./text.js";

const READING_MS = 700; // A press sooner than this was meant for the order before.
const RESEND_MS = 3000;
const SMALLEST_FIT = 0.4;
const BUTTONS = { acknowledged: byId("acknowledge"), refused: byId("refuse") };
const ANSWERED = { acknowledged: "Control has your OK", refused: "Control knows you can't" };

const connection = new Connection("driver", (to) => to.events("api/v1/cab/stream"), draw);

/** The order on the screen, and what this page has done about it. */
let shown = null;
let layout = "";

function draw() {
  const { message, state } = connection;
  const order = message?.order;
  if (order?.number !== shown?.number) {
    shown = order ? { number: order.number, sinceMs: performance.now() } : null;
  }
  setText("vehicle", message ? `Bus ${message.vehicle}` : "");
  setText("clock", message ? clock(connection.nowS(), message.utc_offset) : "");
  drawAnswers(order);
  drawSign(message ? signFor(order, connection.nowS()) : NOT_LIVE[state]);
  if (order && !order.state) reportSeen(shown);
}

function drawSign(sign) {
  const panel = byId("sign");
  panel.dataset.look = sign.look;
  for (const id of ["lead", "place", "detail"]) setText(id, sign[id]);
  const parts = sign.figure?.split(/( [a-z]+ ?)/) ?? [];
  const withSmallUnits = parts.map((part, index) => (index % 2 ? element("small", "", part) : part));
  byId("figure").replaceChildren(...withSmallUnits);
  const shape = [sign.lead, sign.place, sign.figure?.length, sign.detail];
  const now = JSON.stringify([shape, panel.clientWidth, panel.clientHeight]);
  if (now !== layout) shrinkToFit(panel);
  layout = now;
}

function shrinkToFit(panel) {
  const figure = byId("figure");
  for (let fit = 1; fit >= SMALLEST_FIT; fit -= 0.05) {
    panel.style.setProperty("--fit", fit);
    if (panel.scrollHeight <= panel.clientHeight && figure.scrollWidth <= figure.clientWidth) break;
  }
}

function drawAnswers(order) {
  byId("answers").hidden = !order;
  if (!order) return;
  if (shown.answer === order.state) shown.answer = null;
  const progress = shown.hasFailed ? "Not sent. Press again, or radio." : "Sending…";
  setText("answered", shown.answer ? progress : (ANSWERED[order.state] ?? "Answer when stopped"));
  byId("answered").classList.toggle("failed", Boolean(shown.answer && shown.hasFailed));
  for (const [state, button] of Object.entries(BUTTONS)) {
    button.setAttribute("aria-pressed", order.state === state);
    button.disabled = performance.now() - shown.sinceMs < READING_MS;
  }
}

/** The outcome comes by the stream, which keeps it in order with all else. */
async function sendReceipt({ number }, state) {
  try {
    await connection.request("api/v1/cab/receipts", { number, state });
    return true;
  } catch {
    return false;
  }
}

async function reportSeen(order) {
  if (order.isReporting) return;
  order.isReporting = true;
  await new Promise(requestAnimationFrame); // A browser paints only what is in view.
  await pause(READING_MS);
  if (order !== shown || document.hidden) return;
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([300, 100, 300]);
  while (order === shown && !(await sendReceipt(order, "seen"))) await pause(RESEND_MS);
}

async function answer(state) {
  const order = Object.assign(shown, { answer: state, hasFailed: false });
  draw();
  const isSent = await Promise.race([sendReceipt(order, state), pause(2 * RESEND_MS)]);
  if (order.answer === state) order.hasFailed = !isSent;
  draw();
}

let wakeLock = null;

/** A browser lets go when the page is hidden, and some grant it only after a touch. */
async function keepAwake() {
  if (document.hidden || wakeLock?.released === false) return;
  try {
    wakeLock = await navigator.wakeLock.request("screen");
    wakeLock.addEventListener("release", () => (byId("may-sleep").hidden = false));
    byId("may-sleep").hidden = true;
  } catch {
    byId("may-sleep").hidden = false;
  }
}

for (const [state, button] of Object.entries(BUTTONS)) {
  button.addEventListener("click", () => answer(state));
}
document.addEventListener("visibilitychange", keepAwake);
document.addEventListener("click", keepAwake);
keepAwake();
connection.start();

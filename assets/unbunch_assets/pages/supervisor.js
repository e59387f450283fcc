// The supervisor's page: one route's ladders, gaps and standing orders. It changes nothing.

import "./theme.js";
import { Connection, keep, pause, recall } from "./connection.js";
import { byId, clock, element, setText } from "./text.js";

const POLL_MS = 2000;
const ROUTE_KEY = "unbunch supervisor route";

const NOT_LIVE = {
  "connecting": ["Connecting…", ""],
  "lost": ["Out of touch", "The server is not answering. This page keeps trying."],
  "no token": ["Open your link", "Ask control for a supervisor's link or QR code."],
  "revoked": ["Link no longer valid", "Ask control for a new one."],
  "wrong role": ["This is a driver's card", "Ask control for a supervisor's link or QR code."],
};
const FEED_DOWN = ["The feed is down", "Buses are shown where they were last heard."];
const DRIVER_STATES = {
  unsent: "Driver's page not connected",
  sent: "Sent, not yet seen",
  seen: "Seen, not answered",
  acknowledged: "Acknowledged",
  refused: "Driver can't",
};
const IDLE = ["layover", "not in service", "excluded"];

let routeId = recall(ROUTE_KEY);
const drawn = {};
const connection = new Connection("supervisor", boards, draw);

async function* boards(to) {
  for (;;) {
    const query = routeId === null ? "" : `?${new URLSearchParams({ route: routeId })}`;
    try {
      yield await (await to.request(`api/v1/board${query}`)).json();
      await pause(POLL_MS);
    } catch (error) {
      if (error.status !== 404 || routeId === null) throw error;
      routeId = null; // The server no longer has that route.
    }
  }
}

function draw() {
  const { message: board, state } = connection;
  const [title, detail] = board ? (board.feed_down ? FEED_DOWN : []) : NOT_LIVE[state];
  byId("trouble").hidden = !title;
  byId("trouble").classList.toggle("waiting", state === "connecting");
  setText("trouble-title", title);
  setText("trouble-detail", detail);
  setText("clock", board ? clock(connection.nowS(), board.utc_offset) : "");
  byId("board").hidden = !board;
  if (!board) return;
  redraw("route", board.routes, (routes) => routes.map((each) => new Option(each.name, each.id)));
  byId("route").hidden = false;
  if (byId("route").value !== board.route) byId("route").value = board.route;
  redraw("orders", board.orders, orderItems);
  redraw("lines", board.lines, (lines) => lines.map(lineSection));
}

/** Only on a change, so that an open list of routes stays open. */
function redraw(id, data, make) {
  const json = JSON.stringify(data);
  if (drawn[id] !== json) byId(id).replaceChildren(...make(data));
  drawn[id] = json;
}

function orderItems(orders) {
  if (!orders.length) return [element("li", "muted", "None")];
  return orders.map(({ text, driver, author }) => {
    const state = element("b", driver ?? "", DRIVER_STATES[driver] ?? "No driver's page");
    const facts = element("p", "", state, author && ` · ordered by ${author}`);
    return element("li", "", element("p", "", text), facts);
  });
}

function lineSection(line) {
  const target = line.target_seconds ? `Target ${minutes(line.target_seconds)}` : "No target";
  return element(
    "section",
    "",
    element("h2", "", line.name),
    element("p", "muted", line.buses.length ? target : "No bus is heard"),
    ladder(line),
  );
}

function ladder({ stops, buses }) {
  // The buses' order allows for the age of each position, and the gaps go by that order.
  const places = buses.map((bus) => bus.metres).sort((a, b) => b - a);
  const rows = [
    ...stops.map((stop) => [stop.metres, element("li", "stop", stop.name)]),
    ...buses.map((bus, index) => [places[index], busItem(bus)]).reverse(),
  ].sort(([a], [b]) => a - b);
  rows.forEach(([metres, item], index) => {
    item.style.flexGrow = (rows[index + 1]?.[0] ?? metres) - metres;
  });
  return element("ol", "ladder", ...rows.map(([, item]) => item));
}

function busItem(bus) {
  const [look, words] = describe(bus);
  const absent = bus.trips_ahead.map((status) => element("small", "", `${status} trip ahead`));
  const label = element("b", "", bus.label);
  return element("li", `bus ${look}`, label, " ", element("span", "", words), ...absent);
}

function describe({ status, gap_seconds: gapS, spacing, first }) {
  if (status !== "running") return [IDLE.includes(status) ? "muted" : "doubt", status];
  if (gapS === null) return first ? ["", "first"] : ["doubt", "gap unknown"];
  const isUneven = spacing === "bunched" || spacing === "gapped";
  return isUneven ? [spacing, `${minutes(gapS)}, ${spacing}`] : ["", minutes(gapS)];
}

function minutes(seconds) {
  return `${seconds < 60 ? "<1" : Math.round(seconds / 60)}\u00a0min`;
}

byId("route").addEventListener("change", ({ target }) => {
  routeId = target.value;
  keep(ROUTE_KEY, routeId);
  connection.restart();
});
connection.start();

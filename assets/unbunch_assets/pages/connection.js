// A page's line to the server: its token, the server's time, and whether it is in touch.

const SILENCE_MS = 12_000; // Over two of the cab stream's heartbeats.
const ASLEEP_MS = 4000;
const TICK_MS = 200;
const RETRY_MS = [500, 1000, 2000, 4000];
const CLOCK_SAMPLES = 3;

/** Keeps a value for this tab, and for the next. A browser may forbid both. */
export function keep(key, value) {
  try {
    sessionStorage.setItem(key, value);
    localStorage.setItem(key, value);
  } catch {
    // It then lasts until the page is closed.
  }
}

export function recall(key) {
  try {
    return sessionStorage.getItem(key) ?? localStorage.getItem(key);
  } catch {
    return null;
  }
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

class Refusal extends Error {
  constructor(status) {
    super(`The server answered ${status}`);
    this.status = status;
  }
}

/**
 * `state` is "no token", "connecting", "live", "lost", "revoked" or "wrong role".
 * `message` is the server's latest, and is null in every state but "live".
 */
export class Connection {
  state = "connecting";
  message = null;
  #key;
  #listen;
  #draw;
  #token;
  #attempt = new AbortController();
  #failures = 0;
  #heardMs = 0;
  #samples = [];
  #tickMs = [performance.now(), Date.now()];

  /** `listen` is an async generator of messages. `draw` is called on each change, and each tick. */
  constructor(name, listen, draw) {
    this.#key = `unbunch ${name} token`;
    this.#listen = listen;
    this.#draw = draw;
  }

  start() {
    this.#token = recall(this.#key);
    const open = () => {
      this.#takeToken();
      this.restart();
    };
    open();
    addEventListener("hashchange", open);
    addEventListener("offline", () => this.#fail());
    addEventListener("online", () => this.restart());
    document.addEventListener("visibilitychange", () => this.restart());
    setInterval(() => this.#tick(), TICK_MS);
  }

  /** Forgets what was heard. A hidden page stays away, so that no desk counts on it. */
  restart(state = "connecting") {
    this.#drop(this.#token ? state : "no token");
    if (this.#token && !document.hidden) this.#follow(this.#attempt.signal);
  }

  /** The server's time. Of the last few messages, the least delayed gives the latest. */
  nowS() {
    const { pace = 1 } = this.message;
    const nowMs = performance.now();
    return Math.max(...this.#samples.map(([timeS, ms]) => timeS + ((nowMs - ms) / 1000) * pace));
  }

  /** A POST, if there is a body. It ends when the connection is dropped. */
  async request(path, body) {
    const reply = await fetch(path, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers: { Authorization: `Bearer ${this.#token}` },
      cache: "no-store",
      redirect: "error",
      signal: this.#attempt.signal,
    });
    if (!reply.ok) throw new Refusal(reply.status);
    return reply;
  }

  /** The data of server-sent events. `EventSource` can't send the token in a header. */
  async *events(path) {
    const reader = (await this.request(path)).body.getReader();
    const decoder = new TextDecoder();
    let rest = "";
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      const lines = (rest + decoder.decode(part.value, { stream: true })).split("\n");
      rest = lines.pop();
      const newest = lines.filter((line) => line.startsWith("data:")).pop();
      if (newest) yield JSON.parse(newest.slice("data:".length));
    }
  }

  #takeToken() {
    const given = location.hash.match(/^#([\w-]+)/);
    if (location.hash) history.replaceState(null, "", location.pathname);
    if (given) this.#token = given[1];
    if (this.#token) keep(this.#key, this.#token);
  }

  async #follow(signal) {
    let status;
    this.#heardMs = performance.now();
    try {
      for await (const message of this.#listen(this)) {
        if (signal.aborted) return;
        this.#hear(message);
      }
    } catch (error) {
      status = error.status;
    }
    if (signal.aborted) return;
    if (status === 401) this.#drop("revoked");
    else if (status === 403) this.#drop("wrong role");
    else this.#fail();
  }

  #hear(message) {
    this.#heardMs = performance.now();
    this.#samples = [...this.#samples, [message.time, this.#heardMs]].slice(-CLOCK_SAMPLES);
    this.#failures = 0;
    this.state = "live";
    this.message = message;
    this.#draw();
  }

  #drop(state) {
    this.#attempt.abort();
    this.#attempt = new AbortController();
    this.#samples = [];
    this.#heardMs = Infinity;
    this.state = state;
    this.message = null;
    this.#draw();
  }

  async #fail() {
    if (!["connecting", "live", "lost"].includes(this.state)) return;
    this.#drop("lost");
    const { signal } = this.#attempt;
    const waitMs = RETRY_MS[Math.min(this.#failures++, RETRY_MS.length - 1)];
    await pause(waitMs * (0.5 + Math.random())); // A fleet must not come back all at once.
    if (!signal.aborted) this.restart("lost");
  }

  #tick() {
    // In sleep, some phones stop the steady clock, and then only the wall clock shows the gap.
    const before = this.#tickMs;
    this.#tickMs = [performance.now(), Date.now()];
    const hasSlept = this.#tickMs.some((ms, index) => ms - before[index] > ASLEEP_MS);
    if (performance.now() - this.#heardMs > SILENCE_MS) this.#fail();
    else if (hasSlept && this.state === "live") this.restart();
    else this.#draw();
  }
}

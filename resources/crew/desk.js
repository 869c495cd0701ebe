// The link to the desk: it follows the vehicle's view, and delivers each tap until it is confirmed.

const PATIENCE_MS = 15000; // The desk answers within ten seconds, even with nothing new.
const RETRY_MS = 1000;
const OK = 200, UNAUTHORIZED = 401, NEVER_USABLE = [400, 413];

/** Fires `change` whenever a property has changed, and `refused` for a tap that had no effect. */
export class Desk extends EventTarget {
  view = null;
  /** "connecting", "online", "offline" or "revoked". */
  link = "connecting";
  /** The taps that the desk has not confirmed, oldest first. */
  outbox = [];
  /** Those that were still waiting when the link was revoked. */
  dropped = [];

  #secret; #prefix;
  #version = ""; #newestS = -Infinity; #clockOffsetS = 0;
  #facts = {}; #sending = false; #requests = new Set();

  constructor(secret) {
    super();
    this.#secret = secret;
    this.#prefix = `crew/${secret.slice(0, 6)}/`;
    // Each tap has a key of its own, so that two tabs never write over each other's.
    stored(() => {
      const read = (key) => JSON.parse(localStorage.getItem(key));
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(`${this.#prefix}tap/`));
      this.outbox = keys.map(read).sort((a, b) => a.place - b.place);
      [this.view, this.#clockOffsetS] = read(`${this.#prefix}view`) ?? [null, 0];
      this.#facts = read(`${this.#prefix}facts`) ?? {};
    });
  }

  /** The shift's clock, in seconds. */
  get nowS() {
    return Date.now() / 1000 + this.#clockOffsetS;
  }

  async follow() {
    while (this.link !== "revoked") {
      const after = this.link === "online" ? this.#version : "";
      const { status, body } = await this.#request(`order?after=${after}`);
      if (status === OK) {
        this.#take(body);
        this.#deliver();
      } else {
        await pause(RETRY_MS);
      }
    }
  }

  /** Give up the requests that a locked phone or a change of network may have left hanging. */
  reconnect() {
    for (const request of this.#requests) request.abort();
  }

  tap(kind, details = {}) {
    const bytes = crypto.getRandomValues(new Uint8Array(12));
    const id = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    const place = Math.max(Date.now(), ...this.outbox.map((tap) => tap.place + 1));
    const tap = { ...details, id, kind, at: Date.now(), place };
    stored(() => localStorage.setItem(`${this.#prefix}tap/${id}`, JSON.stringify(tap)));
    this.outbox.push(tap);
    this.#changed();
    this.#deliver();
  }

  /** Returns whether it was sent. One that does not get through is dropped for the next. */
  locate({ coords, timestamp }) {
    const known = (value) => (Number.isFinite(value) && value >= 0 ? value : null);
    if (this.link !== "online") return false;
    this.#request("position", {
      lat: coords.latitude,
      lon: coords.longitude,
      age_s: ageS(timestamp),
      speed_mps: known(coords.speed),
      bearing_deg: known(coords.heading),
      accuracy_m: known(coords.accuracy),
    });
    return true;
  }

  /** Keeps a small fact of this phone across reloads. With no value, it only returns the fact. */
  remember(name, value) {
    if (value !== undefined) {
      this.#facts[name] = value;
      stored(() => localStorage.setItem(`${this.#prefix}facts`, JSON.stringify(this.#facts)));
    }
    return this.#facts[name];
  }

  async #deliver() {
    if (this.#sending) return;
    this.#sending = true;
    while (this.outbox.length && this.link !== "revoked") {
      const tap = this.outbox.find(({ kind }) => kind === "sos") ?? this.outbox[0];
      const { at, place, ...message } = tap;
      const { status, body } = await this.#request("tap", { ...message, age_s: ageS(at) });
      if (status !== OK && !NEVER_USABLE.includes(status)) {
        await pause(RETRY_MS);
        continue;
      }
      this.outbox = this.outbox.filter((other) => other !== tap);
      stored(() => localStorage.removeItem(`${this.#prefix}tap/${tap.id}`));
      const refusal = body ? body.refusal : "The desk could not read it. Tell the desk by radio.";
      if (body) this.#take(body.snapshot);
      else this.#changed();
      if (refusal) this.dispatchEvent(new CustomEvent("refused", { detail: { tap, refusal } }));
    }
    this.#sending = false;
  }

  /** The status is 0 if the desk was not reached. */
  async #request(path, message) {
    const request = new AbortController();
    const timer = setTimeout(() => request.abort(), PATIENCE_MS);
    let status = 0, body = null;
    this.#requests.add(request);
    try {
      const response = await fetch(path, {
        method: message ? "POST" : "GET",
        headers: { Authorization: `Bearer ${this.#secret}` },
        body: message && JSON.stringify(message, wellFormed),
        signal: request.signal,
      });
      if (response.status === OK) body = await response.json();
      status = response.status;
    } catch {
      // Out of signal, or the desk is down.
    }
    clearTimeout(timer);
    this.#requests.delete(request);
    if (status === UNAUTHORIZED) this.#revoke();
    else if (status !== OK && !message && this.link !== "revoked") this.#lose();
    return { status, body };
  }

  #take({ view, version, now_s }) {
    if (this.link === "revoked") return;
    // Answers can overtake each other, and an older one must not bring an order back.
    if (now_s >= this.#newestS || this.link !== "online") {
      this.link = "online";
      [this.view, this.#version, this.#newestS] = [view, version, now_s];
      this.#clockOffsetS = now_s - Date.now() / 1000;
      // For a reload with no signal. Access notes are never written to the phone.
      const kept = JSON.stringify([view, this.#clockOffsetS], (key, value) =>
        key === "access" ? undefined : value);
      stored(() => localStorage.setItem(`${this.#prefix}view`, kept));
    }
    this.#changed();
  }

  #lose() {
    this.link = "offline";
    this.#changed();
  }

  #revoke() {
    this.dropped.push(...this.outbox);
    [this.link, this.view, this.outbox] = ["revoked", null, []];
    stored(() => {
      for (const key of Object.keys(localStorage)) {
        if (key.startsWith(this.#prefix)) localStorage.removeItem(key);
      }
    });
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const ageS = (ms) => Math.max(Date.now() - ms, 0) / 1000;
/** Half an emoji, cut off at a note's limit, would make the whole tap unreadable. */
const wellFormed = (_, value) =>
  typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "") : value;

/** A browser may refuse storage. Taps are then kept for as long as the page is open. */
function stored(use) {
  try {
    use();
  } catch {
    // Memory has to do.
  }
}

// Shows the vehicle's order, and turns presses into taps. All text is set as text, never as HTML.

import { Desk } from "./desk.js";
import * as device from "./device.js";

const REST_MS = 600; // New buttons take no press for so long: it was meant for the old ones.
const RING_AGAIN_MS = 8000;
const FAR_M = 300;
const BUTTONS = ["cannot", "break", "add-note", "seen", "accept", "arrived", "cleared", "ready"];
const SYMBOLS = { alarm: "▲", site: "●", stop: "◆" };
const WITHOUT_ORDER = {
  ready: ["Ready", "No order", "The phone sounds when there is one."],
  break: ["Break", "On a break", "You get no orders until it ends."],
  "stood down": ["Out of service", "Not taking orders", "Tap Ready when you can go again."],
  off: ["Out of service", "Off duty", "The desk brings you back into service."],
};

const $ = (id) => document.getElementById(id);
const desk = new Desk(/^#[\w-]+$/.test(location.hash) ? location.hash.slice(1) : "");
let shown = null, layout = "", restTimer = 0, rangAt = 0, delivered = "", watching = false;
let asked = null, lastAsked = "", hasPosition = false, missedRing = null;

/** The view as it will be once the desk has the taps that wait. */
function expectedView() {
  const view = desk.view && JSON.parse(JSON.stringify(desk.view));
  for (const tap of view ? desk.outbox : []) {
    const order = view.order?.key === tap.order ? view.order : null;
    if (order && tap.kind !== "delivered" && tap.seen >= order.shown) order.news = [];
    if (order && ["accept", "arrived"].includes(tap.kind)) order.assumed = false;
    if (tap.kind === "seen" && tap.order === view.withdrawn?.key) view.withdrawn = null;
    if (tap.kind === "ready") view.duty = "ready";
    else if (tap.kind === "mistake") view.sos_by_mistake = true;
    else if (tap.kind === "break" && view.order?.kind !== "alarm") {
      Object.assign(view, { duty: "break", order: null });
    } else if (!order) continue;
    else if (tap.kind === "accept" && order.step !== "there") order.step = "driving";
    else if (tap.kind === "arrived") order.step = "there";
    else if (tap.kind === "cleared") view.order = null;
    else if (tap.kind === "cannot" && order.kind !== "alarm") order.step = "declined";
    else if (tap.kind === "cannot") Object.assign(view, { duty: "stood down", order: null });
  }
  // What the crew ended itself is news only on a phone that showed the order and did not end it.
  if (view?.withdrawn?.by_crew && desk.remember("showing") !== view.withdrawn.key) view.withdrawn = null;
  return view;
}

/** What the crew must acknowledge before it does anything else: a withdrawal, or a new threat. */
function changeIn({ order, withdrawn }) {
  if (withdrawn) {
    const title = withdrawn.by_crew ? "Order finished" : "Order withdrawn";
    return { title, text: withdrawn.reason, key: withdrawn.key, calm: withdrawn.by_crew };
  }
  if (!order?.news?.length || order.step === "new") return null;
  return { title: `New threat at ${order.name}`, text: order.news.join("\n"), key: order.key };
}

function offered(view) {
  const { order, duty } = view, change = changeIn(view);
  if (change) return change.calm ? ["add-note", "seen"] : ["seen"];
  if (!order) return { ready: ["break"], off: [] }[duty] ?? ["ready"];
  const rest = order.kind === "alarm" ? [] : ["break"];
  return {
    new: ["cannot", ...rest, "accept"],
    declined: ["break", "accept"],
    driving: ["cannot", ...rest, "arrived"],
    there: order.kind === "alarm" ? ["cleared"] : [...rest, ...(order.assumed ? ["arrived"] : [])],
  }[order.step];
}

function stateInWords({ kind, step, backup, assumed }) {
  if (assumed && kind !== "alarm") {
    return step === "there"
      ? "The desk assumes that you are here. If you are not, drive here. Then tap Arrived."
      : "Drive here, and tap Arrived when you are there.";
  }
  const words = {
    new: "New order. Tap Accept as you set off.",
    declined: "You have declined this order.",
    driving: "Accepted. Tap Arrived when you are there.",
    there: { alarm: "On scene.", site: "You are here. Wait for orders.", stop: "At this stop." }[kind],
  }[step];
  return backup ? `You are the backup. ${words}` : words;
}

function put(id, text, box = $(id)) {
  if ($(id).textContent !== (text ?? "")) $(id).textContent = text ?? "";
  box.hidden = !text;
}

function render() {
  const before = shown, view = (shown = expectedView()), order = view?.order;
  let words = ["No order", "Waiting for the desk", ""];
  if (desk.link === "revoked") {
    words = ["Not joined", "This link opens nothing", "Ask the desk for your vehicle's QR code."];
  } else if (order) {
    words = [`${SYMBOLS[order.kind]} ${order.title}`, order.name, stateInWords(order)];
  } else if (view?.duty === "ready" && desk.link === "offline") {
    words = ["Ready", "No order", "None can reach you here. Listen to the radio."];
  } else if (view) words = WITHOUT_ORDER[view.duty];
  ["title", "name", "state"].forEach((id, place) => put(id, words[place]));
  put("vehicle", view ? view.vehicle + (view.demo ? " (demo)" : "") : "DispatchDesk");
  put("address", order?.address);
  put("hazards", order?.hazards, $("hazards").parentNode);
  put("access", order?.access, $("access").parentNode);
  put("signals", order?.signals?.join("\n"), $("signals").parentNode);
  $("order").className = order?.kind ?? "";
  $("navigate").hidden = !order || (order.step === "there" && !order.assumed);
  if (order) $("navigate").href = device.navigationLink(order);
  else $("navigate").removeAttribute("href");
  $("sos").hidden = $("about").hidden = !view;
  const buttons = view ? offered(view) : [];
  for (const id of BUTTONS) $(id).hidden = !buttons.includes(id);
  if (layout !== (layout = `${order?.key} ${buttons}`)) rest();
  const change = view && changeIn(view);
  put("change-title", change?.title, $("change"));
  put("change-text", change?.text);
  $("change").className = `banner ${change?.calm ? "warning" : "danger"}`;
  if (asked && (!view || isOutdated(asked, order, change))) $("sheet").close();
  if (order?.kind === "alarm" && !view.withdrawn?.by_crew) desk.remember("showing", order.key);
  announce(before, view);
  renderLink();
  renderPosition();
  everySecond();
  if (view && !watching) watchPosition(view);
  if (order && order.key !== delivered && !document.hidden) {
    delivered = order.key;
    if (order.step === "new") desk.tap("delivered", { order: order.key });
  }
}

/** A question closes when its order ends or changes. Its note is kept. */
function isOutdated({ kind, order: key }, order, change) {
  return !["sos", "note"].includes(kind) && (key !== order?.key || Boolean(change));
}

function renderPosition() {
  let words = "This page has no position to send. Allow it, or the desk goes by your taps.";
  if (shown?.demo) words = "In the demo, the vehicle drives by itself once you accept.";
  else if (desk.link !== "online") words = "With no signal, the desk does not see your position.";
  else if (shown?.position_problem) words = `The desk cannot use this phone's position. ${shown.position_problem}`;
  else if (shown?.located) words = "The desk sees your position.";
  else if (hasPosition) words = "Sending your position…";
  put("position", words);
}

function renderLink() {
  const waiting = desk.outbox.filter(({ kind }) => kind !== "delivered").length;
  const taps = waiting === 1 ? "1 tap" : `${waiting} taps`;
  const words = { connecting: "Connecting…", offline: "○ No signal", revoked: "" }[desk.link];
  put("link", words ?? (waiting ? `◐ Sending ${taps}…` : "● Connected"));
  $("link").className = desk.link === "online" && !waiting ? "good" : "";
  const kept = waiting ? `${taps} kept, to be sent when it is back.` : "Your taps are kept.";
  const dropped = desk.dropped.map(({ kind }) => kind).filter((kind) => kind !== "delivered");
  put("offline", {
    offline: `No signal to the desk. Orders may have changed. ${kept}`,
    revoked: dropped.length ? `Not sent: ${dropped.join(", ")}. Tell the desk by radio.` : "",
  }[desk.link]);
  const unsent = [...desk.outbox, ...desk.dropped].some(({ kind }) => kind === "sos");
  const mistaken = desk.outbox.some(({ kind }) => kind === "mistake");
  let help = unsent ? "SOS NOT SENT YET. Use the radio or ring for help." : "";
  if (mistaken) help = "The desk has not yet heard that the SOS was a mistake.";
  else if (!unsent && shown?.sos) {
    help = shown.sos_by_mistake
      ? "The desk knows that the SOS was a mistake. Expect a call to check."
      : "SOS received by the desk.";
  }
  put("help", help, $("calling"));
  $("mistake").hidden = !shown || mistaken || Boolean(shown.sos_by_mistake && !unsent);
}

/** Ring for an order that is new, changed or withdrawn, and for the end of a break. */
function announce(before, view) {
  const [old, order] = [before?.order, view?.order];
  if (!view) return;
  if (before?.sos && !view.sos) put("notice", "The operator has answered your SOS.");
  const ownDoing = desk.outbox.some(({ kind }) => ["cleared", "cannot", "break"].includes(kind));
  const change = changeIn(view);
  if (change) {
    if (JSON.stringify(change) === JSON.stringify(before && changeIn(before))) return;
    document.querySelector("main").scrollTo(0, 0);
    ring(!change.calm);
  } else if (old && !order && !ownDoing && old.kind !== "alarm" && old.step !== "there") {
    put("notice", `The desk has withdrawn the order for ${old.name}.`);
    ring(false);
  } else if (order && old?.key !== order.key) {
    if (order.kind === "alarm") put("notice", "");
    if (order.step === "new" || (old && order.step !== "there")) ring(order.kind === "alarm");
  } else if (order && order.shown > old.shown) {
    put("notice", `A further signal: ${order.signals?.at(-1) ?? order.title}.`);
    ring(false);
  } else if (before?.duty === "break" && view.duty === "ready" && !desk.outbox.length) ring(false);
}

/** A page that is out of sight may make no sound, so it rings again on its return. */
function ring(urgent) {
  rangAt = Date.now();
  missedRing = document.hidden ? Boolean(missedRing || urgent) : null;
  device.ring(urgent);
}

function everySecond() {
  const order = shown?.order;
  const endsS = order ? order.step !== "there" && order.deadline_s : shown?.duty === "break" && shown.break_ends_s;
  const leftS = Math.round(endsS - desk.nowS), seconds = Math.abs(leftS);
  const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  put("clock", endsS ? `${time} ${leftS < 0 ? "late" : "left"}` : "");
  $("sound").hidden = !shown || device.canSound();
  const change = shown && changeIn(shown), unheeded = change && !change.calm;
  if ((unheeded || order?.step === "new") && Date.now() - rangAt > RING_AGAIN_MS) {
    ring(unheeded || order.kind === "alarm");
  }
}

function rest() {
  document.body.classList.add("resting");
  clearTimeout(restTimer);
  restTimer = setTimeout(() => document.body.classList.remove("resting"), REST_MS);
}

function watchPosition({ demo }) {
  watching = true;
  if (demo) return;
  device.watchPosition((fix) => desk.locate(fix), (works) => {
    hasPosition = works;
    renderPosition();
  });
}

/** `seen` tells the desk how many of the alarm's signals were on this screen. */
function send(kind, details = {}) {
  put("notice", "");
  if (["cleared", "cannot"].includes(kind)) desk.remember("showing", "");
  const order = "order" in details ? details.order : shown?.order?.key;
  const sees = kind !== "sos" && kind !== "mistake" && order && order === shown.order?.key;
  desk.tap(kind, { order, seen: sees ? shown.order.shown : undefined, ...details });
}

function acknowledge() {
  const { key, calm } = changeIn(shown);
  if (!calm) return send("seen", { order: key });
  desk.remember("showing", "");
  render();
}

/** Opens the sheet that confirms a tap. It closes by itself if its order is withdrawn. */
function ask(kind, question, consequence, confirm) {
  asked = { kind, order: { sos: undefined, note: shown.withdrawn?.key }[kind] };
  if (!["sos", "note"].includes(kind)) asked.order = shown.order.key;
  put("question", question);
  put("consequence", consequence);
  put("confirm", confirm);
  $("confirm").classList.toggle("danger", kind === "sos");
  $("note").hidden = !["cleared", "cannot", "note"].includes(kind);
  $("note").required = kind === "note";
  $("note").placeholder = kind === "note" ? "Note" : "Note (optional)";
  $("sheet-sos").hidden = kind === "sos";
  // A note outlasts Back and an SOS, but not its order.
  if (!$("note").hidden && lastAsked !== (lastAsked = asked.order)) $("note").value = "";
  $("resolutions").replaceChildren(...(kind === "cleared" ? shown.resolutions : []).map(choice));
  if (!$("sheet").open) $("sheet").showModal();
  $("back").focus();
  if (kind !== "sos") rest();
  else document.body.classList.remove("resting");
}

function choice(value) {
  const label = document.createElement("label"), input = document.createElement("input");
  Object.assign(input, { type: "radio", name: "resolution", value, required: true });
  label.append(input, value[0].toUpperCase() + value.slice(1));
  return label;
}

for (const kind of ["accept", "break", "ready", "mistake"]) $(kind).onclick = () => send(kind);
$("seen").onclick = acknowledge;
$("add-note").onclick = () => ask("note", "Add a note", "", "Send the note");
$("arrived").onclick = () => {
  const awayM = device.distanceTo(shown.order);
  if (awayM >= FAR_M) {
    ask("arrived", "Are you there?", `Your phone is ${(awayM / 1000).toFixed(1)} km away.`, "I am there");
  } else if (awayM === null && desk.nowS < shown.order.soonest_s) {
    ask("arrived", "Are you there already?", "The drive was expected to take much longer.", "I am there");
  } else send("arrived");
};
$("cannot").onclick = () => ask(
  "cannot",
  "Hand this order back?",
  shown.order.kind === "alarm" ? "You get no orders until you tap Ready." : "The operator is told.",
  "Hand back",
);
$("cleared").onclick = () => ask("cleared", "What was it?", "", "Clear alarm");
$("sos").onclick = $("sheet-sos").onclick = () =>
  ask("sos", "Call for help?", "The desk sounds an alarm for your vehicle.", "Send SOS");
$("back").onclick = () => $("sheet").close();
$("notice").onclick = () => put("notice", "");
$("sheet").onclose = () => $("sheet").open || (asked = null);
$("sheet").onsubmit = (event) => {
  event.preventDefault();
  if (!$("sheet").open) return;
  const resolution = new FormData(event.target).get("resolution");
  $("sheet").close();
  const note = $("note").hidden ? "" : $("note").value;
  if (note) $("note").value = "";
  if (asked.kind === "note") desk.remember("showing", "");
  send(asked.kind, { order: asked.order, resolution, note });
  if (asked?.kind === "sos") document.querySelector("main").scrollTo(0, 0);
};

desk.addEventListener("change", render);
desk.addEventListener("refused", ({ detail: { tap, refusal } }) => {
  if (tap.kind !== "delivered") put("notice", `Your tap on “${tap.kind}” had no effect. ${refusal}`);
});
document.addEventListener("click", () => device.wake().then(everySecond));
document.addEventListener("visibilitychange", () => {
  if (document.hidden) return;
  device.keepScreenOn();
  desk.reconnect();
  if (missedRing !== null) ring(missedRing);
  render();
});
for (const change of ["online", "offline"]) addEventListener(change, () => desk.reconnect());
addEventListener("hashchange", () => location.reload());
setInterval(everySecond, 1000);
navigator.serviceWorker?.register("offline.js").catch(() => {});
render();
desk.follow();

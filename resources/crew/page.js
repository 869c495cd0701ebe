// Shows the vehicle's order, and turns presses into taps. All text is set as text, never as HTML.

import { Desk } from "./desk.js";
import * as device from "./device.js";

const REST_MS = 600; // New buttons take no press for so long: it was meant for the old ones.
const RING_AGAIN_MS = 8000;
const FAR_M = 300;
const BUTTONS = ["cannot", "break", "accept", "arrived", "cleared", "ready"];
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
let asked = null, lastAsked = "";

/** The view as it will be once the desk has the taps that wait. */
function expectedView() {
  const view = desk.view && JSON.parse(JSON.stringify(desk.view));
  for (const tap of view ? desk.outbox : []) {
    const order = view.order?.key === tap.order ? view.order : null;
    if (tap.kind === "ready") view.duty = "ready";
    else if (tap.kind === "break" && view.order?.kind !== "alarm") {
      Object.assign(view, { duty: "break", order: null });
    } else if (!order) continue;
    else if (tap.kind === "accept" && order.step !== "there") order.step = "driving";
    else if (tap.kind === "arrived") order.step = "there";
    else if (tap.kind === "cleared") view.order = null;
    else if (tap.kind === "cannot" && order.kind !== "alarm") order.step = "declined";
    else if (tap.kind === "cannot") Object.assign(view, { duty: "stood down", order: null });
  }
  return view;
}

function offered({ order, duty }) {
  if (!order) return { ready: ["break"], off: [] }[duty] ?? ["ready"];
  const rest = order.kind === "alarm" ? [] : ["break"];
  return {
    new: ["cannot", ...rest, "accept"],
    declined: ["break", "accept"],
    driving: ["cannot", ...rest, "arrived"],
    there: order.kind === "alarm" ? ["cleared"] : rest,
  }[order.step];
}

function stateInWords({ kind, step, backup }) {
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
  $("navigate").hidden = !order || order.step === "there";
  if (order) $("navigate").href = device.navigationLink(order);
  else $("navigate").removeAttribute("href");
  $("sos").hidden = $("about").hidden = !view;
  const buttons = view ? offered(view) : [];
  for (const id of BUTTONS) $(id).hidden = !buttons.includes(id);
  if (layout !== (layout = `${order?.key} ${buttons}`)) rest();
  if (asked && (!view || (asked.order && asked.order !== order?.key))) $("sheet").close();
  announce(before, view);
  renderLink();
  everySecond();
  if (view && !watching) watchPosition(view);
  if (order && order.key !== delivered && !document.hidden) {
    delivered = order.key;
    if (order.step === "new") desk.tap("delivered", { order: order.key });
  }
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
  const sent = shown?.sos ? "SOS received by the desk." : "";
  put("help", unsent ? "SOS NOT SENT YET. Use the radio or ring for help." : sent);
}

/** Ring for an order that is new, changed or withdrawn, and for the end of a break. */
function announce(before, view) {
  const gist = (order) => JSON.stringify(order && [order.key, order.title, order.signals]);
  const [old, order] = [before?.order, view?.order];
  if (!view) return;
  if (before?.sos && !view.sos) put("notice", "The operator has answered your SOS.");
  const ownDoing = desk.outbox.some(({ kind }) => ["cleared", "cannot", "break"].includes(kind));
  if (old && old.key !== order?.key && !ownDoing && (old.kind === "alarm" || !order)) {
    if (old.kind !== "alarm" && old.step === "there") return;
    put("notice", `The desk has withdrawn the order for ${old.name}.`);
    ring(old.kind === "alarm");
  } else if (order && gist(old) !== gist(order)) {
    if (old?.key === order.key) put("notice", "This alarm has changed. Read it again.");
    else if (order.kind === "alarm") put("notice", "");
    if (order.step === "new" || (old && order.step !== "there") || old?.key === order.key) {
      ring(order.kind === "alarm");
    }
  } else if (before?.duty === "break" && view.duty === "ready" && !desk.outbox.length) ring(false);
}

function ring(urgent) {
  rangAt = Date.now();
  device.ring(urgent);
}

function everySecond() {
  const order = shown?.order;
  const endsS = order ? order.step !== "there" && order.deadline_s : shown?.duty === "break" && shown.break_ends_s;
  const leftS = Math.round(endsS - desk.nowS), seconds = Math.abs(leftS);
  const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  put("clock", endsS ? `${time} ${leftS < 0 ? "late" : "left"}` : "");
  $("sound").hidden = !shown || device.canSound();
  if (order?.step === "new" && Date.now() - rangAt > RING_AGAIN_MS) ring(order.kind === "alarm");
}

function rest() {
  document.body.classList.add("resting");
  clearTimeout(restTimer);
  restTimer = setTimeout(() => document.body.classList.remove("resting"), REST_MS);
}

function watchPosition({ demo }) {
  const tell = (works) => put("position", works
    ? "The desk sees your position."
    : "This page has no position to send. Allow it, or the desk goes by your taps.");
  watching = true;
  if (demo) return put("position", "In the demo, the vehicle drives by itself once you accept.");
  tell(false);
  device.watchPosition((fix) => desk.locate(fix), tell);
}

function send(kind, details = {}) {
  put("notice", "");
  desk.tap(kind, { order: shown?.order?.key, ...details });
}

/** Opens the sheet that confirms a tap. It closes by itself if its order is withdrawn. */
function ask(kind, question, consequence, confirm) {
  asked = { kind, order: kind === "sos" ? undefined : shown.order.key };
  put("question", question);
  put("consequence", consequence);
  put("confirm", confirm);
  $("confirm").classList.toggle("danger", kind === "sos");
  $("note").hidden = !["cleared", "cannot"].includes(kind);
  $("sheet-sos").hidden = kind === "sos";
  // A note outlasts Back and an SOS, but not its order.
  if (!$("note").hidden && lastAsked !== (lastAsked = `${kind} ${asked.order}`)) $("note").value = "";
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

for (const kind of ["accept", "break", "ready"]) $(kind).onclick = () => send(kind);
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
  send(asked.kind, { order: asked.order, resolution, note });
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
});
for (const change of ["online", "offline"]) addEventListener(change, () => desk.reconnect());
addEventListener("hashchange", () => location.reload());
setInterval(everySecond, 1000);
navigator.serviceWorker?.register("offline.js").catch(() => {});
render();
desk.follow();

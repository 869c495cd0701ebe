// Plays the shift that `browser_replay.py` has put in the element "data". Names are only ever text.
"use strict";
const element = (id) => document.getElementById(id);
const shift = JSON.parse(element("data").textContent);
const canvas = element("map"), context = canvas.getContext("2d");
const backdrop = document.createElement("canvas");
const ALARM = "#d62828", PAUSE_S = 45;
// By the states of a track: the colour, the number of corners (0 is a disc), and the key's entry.
const STATES = [
  null, ["#1565d0", 0, "● idle"], ["#1565d0", 0], ["#d97500", 4, "◆ responding"],
  ["#7446c9", -4, "■ on scene"], ["#7b8794", 0, "● unavailable"],
];
const LAYERS = [
  ["green", "#dfebd9", 0], ["sea", "#cfe2f3", 0], ["water", "#cfe2f3", 0],
  ["streets", "#c9ced6", 1], ["roads", "#9aa4b1", 2],
].map(([name, colour, width]) => [new Path2D(shift.map[name] || ""), colour, width]);
const view = { x: 0, y: 0, scale: 0, stale: true };
let now = shift.from, playing = false, lastFrame = 0;

const two = (number) => String(Math.floor(number)).padStart(2, "0");
const duration = (s) => `${Math.floor(Math.round(s) / 60)}:${two(Math.round(s) % 60)}`;
function clock(at) {
  const s = at + shift.clock;
  return `${two(s / 3600 % 24)}:${two(s / 60 % 60)}:${two(s % 60)}`;
}
const toScreen = (x, y) => [
  canvas.clientWidth / 2 + (x - view.x) * view.scale,
  canvas.clientHeight / 2 - (y - view.y) * view.scale,
];

function fit() {
  const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
  const take = (x, y) => [x, y].forEach((value, axis) => {
    low[axis] = Math.min(low[axis], value);
    high[axis] = Math.max(high[axis], value);
  });
  for (let i = 0; i < shift.buildings.length; i += 2) take(shift.buildings[i], shift.buildings[i + 1]);
  for (const track of shift.tracks) {
    for (let i = 0; i < track.length; i += 4) if (track[i + 3]) take(track[i + 1], track[i + 2]);
  }
  [view.x, view.y] = [0, 1].map((axis) => (low[axis] + high[axis]) / 2);
  view.scale = 0.9 * Math.min(
    canvas.clientWidth / (high[0] - low[0] + 500), canvas.clientHeight / (high[1] - low[1] + 500));
}

function drawBackdrop(ratio) {
  const pen = backdrop.getContext("2d"), [x, y] = toScreen(0, 0), scale = view.scale * ratio;
  [backdrop.width, backdrop.height] = [canvas.width, canvas.height];
  pen.setTransform(scale, 0, 0, -scale, x * ratio, y * ratio);
  for (const [path, colour, width] of LAYERS) {
    pen.fillStyle = pen.strokeStyle = colour;
    pen.lineWidth = width / view.scale;
    if (width) pen.stroke(path); else pen.fill(path);
  }
  const size = 3 / view.scale;
  pen.fillStyle = "#6f7c8c";
  for (let i = 0; i < shift.buildings.length; i += 2) {
    pen.fillRect(shift.buildings[i] - size / 2, shift.buildings[i + 1] - size / 2, size, size);
  }
}

// Returns x, y and the state. A vehicle glides to its next row, unless that is a jump in time.
function placeOf(track) {
  let low = 0, high = track.length / 4;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (track[4 * middle] <= now) low = middle; else high = middle;
  }
  const [at, x, y, state, nextAt, nextX, nextY, nextState] = track.slice(4 * low, 4 * low + 8);
  const glides = nextState && nextAt > at && nextAt - at < PAUSE_S;
  const share = glides ? Math.max(now - at, 0) / (nextAt - at) : 0;
  return glides ? [x + share * (nextX - x), y + share * (nextY - y), state] : [x, y, state];
}

function marker(x, y, colour, corners, text) {
  context.beginPath();
  if (!corners) context.arc(x, y, 11, 0, 2 * Math.PI);
  for (let n = 0; n < Math.abs(corners); n++) {
    const angle = 2 * Math.PI * (n + (corners < 0 ? 0.5 : 0)) / Math.abs(corners);
    context.lineTo(x + 15 * Math.sin(angle), y - 15 * Math.cos(angle));
  }
  context.closePath();
  context.fillStyle = colour;
  context.fill();
  context.stroke();
  context.fillStyle = "#fff";
  context.fillText(text, x, y + 1);
}

function draw() {
  const ratio = window.devicePixelRatio || 1;
  if (view.stale) {
    [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
    if (!view.scale) fit();
    drawBackdrop(ratio);
    view.stale = false;
  }
  context.resetTransform();
  context.clearRect(0, 0, canvas.width, canvas.height);
  context.drawImage(backdrop, 0, 0);
  context.scale(ratio, ratio);
  Object.assign(context, {
    font: "600 12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle",
    strokeStyle: "#fff", lineWidth: 2, lineJoin: "round",
  });
  shift.tracks.forEach((track, index) => {
    const [x, y, state] = placeOf(track);
    if (state) marker(...toScreen(x, y), ...STATES[state].slice(0, 2), shift.vehicles[index].slice(1));
  });
  for (const alarm of shift.alarms) {
    const isOpen = alarm.raised <= now && now < alarm.closed;
    alarm.row.classList.toggle("open", isOpen);
    if (!isOpen) continue;
    const [x, y] = toScreen(...alarm.xy), waited = Math.min(now, alarm.arrived ?? now) - alarm.raised;
    const text = `${alarm.name}, ${duration(waited)}`, half = context.measureText(text).width / 2 + 4;
    const across = x < 0 || x > canvas.clientWidth ? x : Math.min(Math.max(x, half), canvas.clientWidth - half);
    if (waited === now - alarm.raised) marker(x, y, ALARM, 3, "!");  // or it would hide the crew
    context.lineWidth = 4;
    context.strokeText(text, across, y - 26);
    context.lineWidth = 2;
    context.fillStyle = waited > alarm.limit ? ALARM : "#1c2530";
    context.fillText(text, across, y - 26);
  }
  element("clock").textContent = clock(now);
  element("time").value = now;
}

function seek(at) {
  now = Math.min(Math.max(at, shift.from), shift.to);
  draw();
}

function frame(time) {
  if (!playing) return;
  seek(now + Math.min(Math.max(time - lastFrame, 0), 250) / 1000 * element("speed").value);
  lastFrame = time;
  if (now < shift.to) requestAnimationFrame(frame); else play(false);
}

function play(on) {
  playing = on;
  element("play").textContent = on ? "Pause" : "Play";
  if (!on) return;
  if (now >= shift.to) now = shift.from;
  lastFrame = performance.now();
  requestAnimationFrame(frame);
}

function changeView(changes) {
  Object.assign(view, changes, { stale: true });
  draw();
}

function outcome(alarm) {
  const limit = `limit ${duration(alarm.limit)}`;
  const response = alarm.arrived === null
    ? (alarm.closed <= shift.to ? "cancelled before a vehicle arrived" : "not yet reached")
    : `${alarm.vehicle} in ${duration(alarm.arrived - alarm.raised)}, ${limit}`;
  return [response, alarm.late && "late", alarm.resolution].filter(Boolean).join(" · ");
}

for (const alarm of shift.alarms) {
  const detail = document.createElement("small");
  detail.textContent = outcome(alarm);
  alarm.row = document.createElement("button");
  alarm.row.append(`${clock(alarm.raised).slice(0, 5)}  ${alarm.name}`, detail);
  alarm.row.classList.toggle("late", alarm.late);
  alarm.row.onclick = () => {
    seek(alarm.raised);
    const [x, y] = toScreen(...alarm.xy);
    if (x < 0 || y < 0 || x > canvas.clientWidth || y > canvas.clientHeight) {
      changeView({ x: alarm.xy[0], y: alarm.xy[1] });
    }
  };
  element("alarms").append(alarm.row);
}
for (const [colour, , text] of [[ALARM, 3, "▲ alarm"], ...STATES.slice(1)].filter((x) => x[2])) {
  const entry = document.createElement("span");
  entry.textContent = text;
  entry.style.color = colour;
  element("key").append(entry);
}
const count = shift.alarms.length, late = shift.alarms.filter((alarm) => alarm.late).length;
element("summary").textContent = `${count} alarm${count === 1 ? "" : "s"}, ${late} late`;
Object.assign(element("time"), { min: shift.from, max: shift.to });
element("time").oninput = (event) => seek(Number(event.target.value));
element("play").onclick = () => play(!playing);
document.onkeydown = (event) => {
  if (event.code === "Space" && !(event.target instanceof HTMLButtonElement)) play(!playing);
};
canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
canvas.onpointermove = (event) => {
  if (!event.buttons) return;
  changeView({ x: view.x - event.movementX / view.scale, y: view.y + event.movementY / view.scale });
};
canvas.onwheel = (event) => {
  event.preventDefault();
  const scale = Math.min(Math.max(view.scale * 0.998 ** event.deltaY, 0.001), 5);
  const step = 1 / view.scale - 1 / scale;
  changeView({
    scale,
    x: view.x + (event.offsetX - canvas.clientWidth / 2) * step,
    y: view.y - (event.offsetY - canvas.clientHeight / 2) * step,
  });
};
new ResizeObserver(() => changeView({})).observe(canvas);

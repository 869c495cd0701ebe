// What the page asks of the phone: sound, vibration, a screen that stays on, position, navigation.

const FIXES_APART_MS = 5000;
const TONES_HZ = { alarm: [880, 1175, 880, 1175, 880, 1175], other: [660, 880] };
const EARTH_RADIUS_M = 6371000;

let audio = null, wakeLock = null, lastFix = null;

export const canSound = () => audio?.state === "running";

/** Browsers allow sound and vibration only after the page has been touched. */
export async function wake() {
  if (navigator.audioSession) navigator.audioSession.type = "playback"; // past the mute switch
  audio ??= new AudioContext();
  keepScreenOn();
  await audio.resume();
}

export async function keepScreenOn() {
  if (document.hidden || (wakeLock && !wakeLock.released)) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
}

export function ring(urgent) {
  if (audio) navigator.vibrate?.(urgent ? [400, 150, 400, 150, 400] : [250]);
  if (!canSound()) return;
  TONES_HZ[urgent ? "alarm" : "other"].forEach((frequency, place) => {
    const tone = new OscillatorNode(audio, { type: "triangle", frequency });
    tone.connect(audio.destination);
    tone.start(audio.currentTime + 0.2 * place);
    tone.stop(audio.currentTime + 0.2 * place + 0.17);
  });
}

/**
 * Calls `report` with the newest position every few seconds, and `tell` with whether it has one.
 * A refused watch never resumes by itself, so it is started again when that may have changed.
 */
export function watchPosition(report, tell) {
  let reported = null, watch = null;
  const send = () => {
    if (lastFix !== reported && report(lastFix)) reported = lastFix;
  };
  const found = (fix) => {
    lastFix = fix;
    if (!reported) send();
    tell(true);
  };
  const failed = ({ code, PERMISSION_DENIED }) => {
    if (code === PERMISSION_DENIED) {
      navigator.geolocation.clearWatch(watch);
      watch = null;
    }
    tell(false);
  };
  const start = () => {
    watch ??= navigator.geolocation?.watchPosition(found, failed, { enableHighAccuracy: true });
  };
  const startIfAllowed = async () => {
    const permission = await navigator.permissions?.query({ name: "geolocation" }).catch(() => null);
    if (permission?.state === "granted") start();
  };
  start();
  setInterval(() => (watch === null ? startIfAllowed() : send()), FIXES_APART_MS);
  document.addEventListener("visibilitychange", () => document.hidden || start());
}

/** In metres, at the least. It is null with no position of the last minute. */
export function distanceTo({ lat, lon }) {
  if (!lastFix || Date.now() - lastFix.timestamp > 60000) return null;
  const { latitude, longitude, accuracy } = lastFix.coords, radians = Math.PI / 180;
  const east = (lon - longitude) * Math.cos(lat * radians);
  return Math.max(Math.hypot(east, lat - latitude) * radians * EARTH_RADIUS_M - accuracy, 0);
}

/** Apple's phones open their Maps for its web address; others hand `geo:` to the chosen app. */
export function navigationLink({ lat, lon }) {
  const point = `${lat.toFixed(6)},${lon.toFixed(6)}`;
  return /iPhone|iPad|Macintosh/.test(navigator.userAgent)
    ? `https://maps.apple.com/?daddr=${point}&dirflg=d`
    : `geo:${point}?q=${point}`;
}

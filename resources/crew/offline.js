// A service worker. It keeps the page's own files, so that the page opens with no signal.

const FILES = ["./", "page.css", "page.js", "desk.js", "device.js"].map(
  (name) => new URL(name, location).href,
);
const PATIENCE_MS = 500, TROUBLE_MS = 10000;
let troubleAt = -Infinity;

addEventListener("install", (event) => {
  event.waitUntil(caches.open("crew").then((cache) => cache.addAll(FILES)));
  skipWaiting();
});

addEventListener("fetch", (event) => {
  const [url] = event.request.url.split("#");
  if (FILES.includes(url)) event.respondWith(newestOrKept(url, event));
});

/** A link that hangs costs one short wait. The other files then come from the cache at once. */
async function newestOrKept(url, event) {
  const cache = await caches.open("crew"), kept = await cache.match(url);
  if (!kept) return fetch(url);
  const newest = fetch(url, { signal: AbortSignal.timeout(TROUBLE_MS) }).then(async (response) => {
    if (response.ok) await cache.put(url, response.clone());
    return response.ok ? response : null;
  }).catch(() => null);
  event.waitUntil(newest);
  if (Date.now() - troubleAt < TROUBLE_MS) return kept;
  const response = await Promise.race([newest, new Promise((end) => setTimeout(end, PATIENCE_MS))]);
  if (!response) troubleAt = Date.now();
  return response ?? kept;
}

// A service worker. It keeps the page's own files, so that the page opens with no signal.

const FILES = ["./", "page.css", "page.js", "desk.js", "device.js"].map(
  (name) => new URL(name, location).href,
);
const PATIENCE_MS = 3000;

addEventListener("install", (event) => {
  event.waitUntil(caches.open("crew").then((cache) => cache.addAll(FILES)));
  skipWaiting();
});

addEventListener("fetch", (event) => {
  const [url] = event.request.url.split("#");
  if (FILES.includes(url)) event.respondWith(newestOrKept(url));
});

async function newestOrKept(url) {
  const cache = await caches.open("crew");
  const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => null);
  if (!response?.ok) return (await cache.match(url)) ?? fetch(url);
  await cache.put(url, response.clone());
  return response;
}

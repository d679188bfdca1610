// A service worker that lets the page load after labhx has ended, so that a reload cannot lose a warning.
// It holds the page's files and no values, and answers only when the server does not.
const STORE = "labhx page", FILES = ["/", "/page.css", "/page.js", "/plots.js", "/unsafe.js"];

addEventListener("install", (event) => {
  skipWaiting();
  event.waitUntil(caches.open(STORE).then((store) => store.addAll(FILES)));
});

addEventListener("fetch", (event) => {
  const path = new URL(event.request.url).pathname;
  if (FILES.includes(path)) event.respondWith(fetch(event.request).catch(() => caches.match(path, { cacheName: STORE })));
});

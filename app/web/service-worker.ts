// Lets the page open offline. The network comes first, so a redeploy shows on the next ordinary reload.

/** The site's files, and a hash of them all. The build fills both in. */
declare const FILES: string[];
declare const VERSION: string;

const worker = self as unknown as ServiceWorkerGlobalScope;
const scope = worker.registration.scope;
const cachePrefix = `potlight ${scope} `;
const cacheName = cachePrefix + VERSION;
/** A host that takes longer than this to start answering counts as down. */
const PATIENCE_MS = 5000;

async function install(): Promise<void> {
  const cache = await caches.open(cacheName);
  await cache.addAll(FILES.map((file) => new Request(scope + file, { cache: "no-cache" })));
  await worker.skipWaiting();
}

async function activate(): Promise<void> {
  const outdated = (await caches.keys()).filter((name) => name.startsWith(cachePrefix) && name !== cacheName);
  await Promise.all(outdated.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

async function respond(url: string, file: string): Promise<Response> {
  const online = fetch(url, { cache: "no-cache" });
  const late = new Promise<undefined>((resolve) => setTimeout(resolve, PATIENCE_MS));
  const response = await Promise.race([online.catch(() => undefined), late]);
  if (response?.ok && !response.redirected) return response;
  // Browsers refuse a redirected response to a navigation, and some hosts redirect index.html to its folder.
  if (response?.ok) return new Response(response.body, response);
  const stored = await caches.match(scope + file, { cacheName });
  return stored ? new Response(stored.body, stored) : online;
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", (event) => {
  const { origin, pathname } = new URL(event.request.url);
  const url = origin + pathname;
  const file = url.slice(scope.length) || "index.html";
  if (event.request.method === "GET" && url.startsWith(scope) && FILES.includes(file)) {
    event.respondWith(respond(url, file));
  }
});

// The service worker of release 0.1.0, which browsers still have. The upgrade test starts from it.

/** The site's files, a pattern for those that are not fetched ahead, and a hash of them all. The build fills these in. */
declare const FILES: string[];
declare const OPTIONAL: string;
declare const VERSION: string;

const worker = self as unknown as ServiceWorkerGlobalScope;
const scope = worker.registration.scope;
const cachePrefix = `potlight ${scope} `;
const cacheName = cachePrefix + VERSION;
/** A host that takes longer than this to start answering counts as down. */
const PATIENCE_MS = 5000;

const isOptional = (file: string): boolean => new RegExp(OPTIONAL).test(file);

async function install(): Promise<void> {
  const cache = await caches.open(cacheName);
  await cache.addAll(
    FILES.filter((file) => !isOptional(file)).map((file) => new Request(scope + file, { cache: "no-cache" })),
  );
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
  if (response?.ok && isOptional(file)) {
    const copy = response.clone();
    caches
      .open(cacheName)
      .then((cache) => cache.put(scope + file, copy))
      .catch(() => undefined);
  }
  const found = response?.ok ? response : await caches.match(scope + file, { cacheName });
  // Wasm passes as it is, since only then does the browser keep its compiled code.
  if (!found || file.endsWith(".wasm")) return found ?? online;
  // The rest is copied, or a host's cache headers would let the next load reuse it without asking here.
  const headers = new Headers(found.headers);
  headers.set("cache-control", "no-cache");
  return new Response(found.body, { headers });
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

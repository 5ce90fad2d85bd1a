// Lets the page open offline, and gives each open page the files of one release.
//
// The host is asked once, when the page is opened. The release chosen then serves that page and its workers for life.

import * as releases from "./releases.ts";
import { type Release, scope, worker } from "./releases.ts";

/** A host that takes longer than this to answer counts as down. */
const PATIENCE_MS = 3000;
/** A new release that takes longer to arrive is left for the next load. */
const UPDATE_PATIENCE_MS = 15_000;
/** No upload takes this long. After it the stored release gives way, or it could hide the host's for ever. */
const MAX_BEHIND_MS = 3_600_000;
/** Anything else in the scope, such as a hub's routes, is not the site's. */
const SITE_FILE = /^[\w-]+\.(js|wasm|css|svg|png|webmanifest)$/;

/** What `promise` gives within `ms`; nothing if it fails or is late. */
function within<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  const late = new Promise<undefined>((resolve) => setTimeout(resolve, ms));
  return Promise.race([promise.catch(() => undefined), late]);
}

/** The host's release; nothing if it publishes none. Fails if the host does. */
async function published(): Promise<Release | undefined> {
  const response = await fetch(`${scope}SHA256SUMS`, { cache: "no-cache", redirect: "manual" });
  if (response.status >= 500) throw new Error(`the host answered ${response.status}`);
  return response.ok ? releases.parse(await response.text()) : undefined;
}

/** A demand to log in, or the way to a login page or a new address. No stored copy may hide these. */
const isForTheUser = (response: Response): boolean =>
  response.type === "opaqueredirect" || [401, 403, 407].includes(response.status);

/** The release to open, given the host's. Nothing leaves the page to the host. */
async function choose(event: FetchEvent, hosted?: Release): Promise<Release | undefined> {
  if (!hosted) return undefined;
  // Also when it is the newest already, to replace any file that the browser has lost.
  const storing = releases.store(hosted);
  event.waitUntil(storing.then(releases.tidy).catch(() => undefined));
  await within(UPDATE_PATIENCE_MS, storing);
  const stored = await releases.newest();
  if (releases.isSame(stored, hosted)) return releases.caughtUp().then(() => stored);
  return (await releases.timeBehind()) < MAX_BEHIND_MS ? stored : undefined;
}

async function openPage(event: FetchEvent): Promise<Response> {
  const online = fetch(event.request, { cache: "no-cache" });
  const listing = published().then((release) => ({ release }));
  const [answer, hosted] = await Promise.all([within(PATIENCE_MS, online), within(PATIENCE_MS, listing)]);
  if (answer && isForTheUser(answer)) return leaveToHost(event, answer);
  const chosen = answer?.ok && hosted ? choose(event, hosted.release) : releases.newest();
  try {
    const release = await chosen;
    if (release) return await serve(event, release, "index.html");
  } catch {
    // Storage is failing, and the host may not be.
  }
  return leaveToHost(event, await online);
}

async function leaveToHost(event: FetchEvent, response: Response): Promise<Response> {
  if (event.resultingClientId) await releases.pin(event.resultingClientId);
  return response;
}

async function serve(event: FetchEvent, release: Release, file: string): Promise<Response> {
  const hash = release[file];
  if (!hash) return fetch(event.request);
  if (event.resultingClientId) await releases.pin(event.resultingClientId, release);
  return unshared(await releases.load(file, hash), file);
}

/** A host's cache headers would let a page of another release reuse the response without asking here. */
function unshared(response: Response, file: string): Response {
  // Wasm is always asked for, and only as it is does the browser keep its compiled code.
  if (!response.ok || file.endsWith(".wasm")) return response;
  const headers = new Headers(response.headers);
  headers.set("cache-control", "no-cache");
  return new Response(response.body, { headers });
}

async function openFile(event: FetchEvent, file: string): Promise<Response> {
  const pinned = releases.pinOf(event.clientId).then(async (pin) => (pin ? pin.release : releases.newest()));
  const release = await pinned.catch(() => undefined);
  if (release) return serve(event, release, file);
  return leaveToHost(event, unshared(await fetch(event.request, { cache: "no-cache" }), file));
}

async function install(): Promise<void> {
  const release = await published();
  if (!release) throw new Error("the host has no SHA256SUMS");
  // An earlier worker stays until this one can open the page offline too.
  await releases.store(release);
  await worker.skipWaiting();
}

async function activate(): Promise<void> {
  const [release, clients] = [
    await releases.newest(),
    await worker.clients.matchAll({ type: "all", includeUncontrolled: true }),
  ];
  // What was opened before this worker came from the host, which has just given this release.
  for (const { id, url } of clients) {
    if (url.startsWith(scope) && !(await releases.pinOf(id))) await releases.pin(id, release);
  }
  await worker.clients.claim();
  await releases.tidy();
}

/** Shows a notification's link in a tab of the page, or else in a new one. */
async function openLink(link: string): Promise<void> {
  const tabs = await worker.clients.matchAll({ type: "window" });
  const tab = tabs.find(({ url }) => [scope, `${scope}index.html`].includes(url.replace(/[?#].*/, "")));
  if (!tab) return void (await worker.clients.openWindow(link));
  // Only the part after the # changes, so the tab is not loaded anew, and its wallet stays unlocked.
  await Promise.allSettled([tab.focus(), tab.navigate(new URL(new URL(link).hash, tab.url))]);
}

worker.addEventListener("notificationclick", (event) => {
  event.notification.close();
  const link = String(event.notification.data);
  if (link.startsWith(scope)) event.waitUntil(openLink(link));
});
worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", (event) => {
  const { origin, pathname } = new URL(event.request.url);
  if (event.request.method !== "GET" || !(origin + pathname).startsWith(scope)) return;
  const file = (origin + pathname).slice(scope.length);
  if (event.request.mode !== "navigate") {
    if (SITE_FILE.test(file)) event.respondWith(openFile(event, file));
  } else if (file === "" || file === "index.html") {
    event.respondWith(openPage(event));
  } else if (file === "help.html") {
    // It is needed most when the host is down.
    event.respondWith(openFile(event, file));
  } else {
    // The gallery and the widgets' frame come from the host, with all that they load.
    event.waitUntil(releases.pin(event.resultingClientId));
  }
});

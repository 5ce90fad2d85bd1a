// Starts the page. This is a file of its own because the content security policy allows no other inline script than address.ts.

import { OPEN, routeOf } from "./foreign-link.ts";
import { unmetRequirement } from "./requirements.ts";

interface Glue {
  default(options: { module_or_path: Response }): Promise<unknown>;
}

const ENGINE = "verifier_loader.js";
const OFFLINE_COPY_DELAY_MS = 2000;
/** A sync that stands still for this long no longer holds up the offline copy. */
const STALLED_MS = 30_000;
const BUSY = "#status progress, #status[data-verdict=checking], main .working";

/** The SHA-256 of the page's module, which the build fills in. */
declare const PAGE_HASH: string;
declare const PAGE_BYTES: number;

/** Where app/src/dom/mod.rs keeps the selected chain. */
const SELECTED_CHAIN = "potlight/v1/chain";

/** Where app/src/state/invitation.rs finds the link. */
const INVITATION = "potlight/v1/invitation";
const PUBLIC_PARAMS = ["hub", "slug", "chain", "rules", "checkpoint", "state", "mirror"];

/** Moves an invitation's link to the tab's own storage, and leaves its pins in the address bar. */
function hideInvitation(hash: string): void {
  // A link that is cut short names no chain for certain, so none is pinned.
  const query = /\?(.*?)&(amp;)?key=potinv1[0-9a-f]{80}/i.exec(hash)?.[1] ?? "";
  const pairs = [...new URLSearchParams(query.replaceAll("&amp;", "&"))];
  const pins = String(new URLSearchParams(pairs.filter(([name]) => PUBLIC_PARAMS.includes(name))));
  history.replaceState(null, "", `#/joining${pins && "?"}${pins}`);
  try {
    sessionStorage.setItem(INVITATION, hash);
  } catch {
    // Where that is blocked, so is a wallet.
  }
}

function rewriteAddress(): void {
  let { hash } = location;
  if (hash.startsWith(`${OPEN}?`)) hash = routeOf(new URLSearchParams(hash.slice(OPEN.length)).get("link") ?? "");
  if (/^#\/join(?!ing)/.test(hash)) hideInvitation(hash);
  else if (hash !== location.hash) history.replaceState(null, "", hash);
}

// Before the page's own listener, and before its module has loaded.
rewriteAddress();
addEventListener("hashchange", rewriteAddress);

/** Whether the host now lists another release than this page's. */
async function isOutdated(): Promise<boolean> {
  const listing = await (await fetch("SHA256SUMS", { cache: "no-store" })).text();
  return listing.includes(" potlight-app_bg.wasm") && !listing.includes(PAGE_HASH);
}

// For app/src/dom/scripts.rs.
Object.assign(globalThis, {
  potlightImport: (name: string): Promise<unknown> => import(new URL(`${name}.js`, import.meta.url).href),
  potlightIsOutdated: (): Promise<boolean> => isOutdated().catch(() => false),
});

/** The pins of the chain that a first visit is about to follow. Nothing for any other visit. */
function firstChain(): string {
  try {
    if (localStorage.getItem(SELECTED_CHAIN)) return "";
  } catch {
    // Where nothing can be stored, every visit is the first.
  }
  const link = new URLSearchParams(location.hash.replace(/^[^?]*/, ""));
  if ((link.get("hub") ?? ".") === ".") link.set("hub", new URL(".", location.href).href);
  return String(new URLSearchParams([...link].filter(([name]) => PUBLIC_PARAMS.includes(name))));
}

/** Starts the engine, so that it loads beside the page's module. That takes it over, with what it has said so far. */
function startEngine(): void {
  const [worker, early] = [new Worker(ENGINE, { type: "module", name: firstChain() }), [] as Event[]];
  worker.onmessage = worker.onerror = (event: Event) => early.push(event);
  const potlightTakeWorker = (url: string): Worker | undefined => {
    if (url !== ENGINE || !worker.onmessage) return undefined;
    worker.onmessage = worker.onerror = null;
    // Once the new owner listens.
    queueMicrotask(() => {
      for (const event of early)
        worker.dispatchEvent(new MessageEvent(event.type, { data: (event as MessageEvent).data }));
    });
    return worker;
  };
  Object.assign(globalThis, { potlightTakeWorker });
}

async function showProgress(module: Response): Promise<void> {
  const [bar, reader] = [document.querySelector<HTMLProgressElement>("#splash progress"), module.body?.getReader()];
  let bytes = 0;
  for (let piece = await reader?.read(); bar && piece?.value; piece = await reader?.read()) {
    bytes += piece.value.length;
    bar.value = bytes / PAGE_BYTES;
  }
}

async function start(): Promise<void> {
  const fetching = fetch(new URL("potlight-app_bg.wasm", import.meta.url));
  try {
    startEngine();
  } catch {
    // The page tries again, and says what is wrong.
  }
  // A variable, since wasm-bindgen writes this file after the types are checked.
  const glue = "./potlight-app.js";
  const [module, { default: run }] = await Promise.all([fetching, import(glue) as Promise<Glue>]);
  showProgress(module.clone()).catch(() => undefined);
  await run({ module_or_path: module });
}

/** Fetching the whole site must not compete with a sync. */
async function keepOfflineCopy(): Promise<void> {
  let [reached, movedAt] = [0, performance.now()];
  do {
    await new Promise((later) => setTimeout(later, OFFLINE_COPY_DELAY_MS));
    const value = document.querySelector<HTMLProgressElement>("#status progress")?.value ?? 0;
    if (value !== reached) [reached, movedAt] = [value, performance.now()];
  } while (document.querySelector(BUSY) && performance.now() - movedAt < STALLED_MS);
  // There is none in an insecure context or where storage is blocked, and the page works without it.
  navigator.serviceWorker?.register("service-worker.js").catch(() => undefined);
}

const say = (text: string): void => document.getElementById("splash")?.replaceChildren(text);

const obstacle = unmetRequirement();
if (obstacle) say(obstacle);
else {
  try {
    await start();
    // An extension has its files already.
    if (location.protocol.startsWith("http")) void keepOfflineCopy();
  } catch (error) {
    say(`Potlight could not start: ${error}. Check your connection, and reload the page.`);
  }
}

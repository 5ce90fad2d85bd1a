// The stored releases of the site. A release is the files that one SHA256SUMS lists.
//
// Each file is checked against its hash and stored under it, so no release can be given another's file, and a
// redeploy fetches only what changed.

/** Each file's hash, by name. */
export type Release = Record<string, string>;

export const worker = self as unknown as ServiceWorkerGlobalScope;
export const scope = worker.registration.scope;
const cachePrefix = `potlight ${scope} `;
const cacheName = `${cachePrefix}releases`;

/** These are for other people's pages, and are never stored. */
const NOT_OF_THE_PAGE = /^(gallery|frame|widgets|service-worker)/;
/** What few users need is stored only once it has been asked for. */
const OPTIONAL = /^(social-|notebook-|findings-|diffs-|code|documents|relays|word-lists|password-strength)/;
/** A download that hangs must not hold up later ones for good. */
const DOWNLOAD_LIMIT_MS = 300_000;
/** A page that is still being opened is not yet listed among the clients. */
const OPENING_MS = 60_000;

const keyOf = (file: string, hash: string): string => `${scope}${file}?sha256=${hash}`;
const noteKey = (name: string): string => `${scope}?note=${name}`;
const PAGE_NOTE = "page-";

/** The release that `text` lists, if it is the list of one. */
export function parse(text: string): Release | undefined {
  const lines = [...text.matchAll(/^([0-9a-f]{64}) [ *](\S+)\r?$/gm)].map(([, hash = "", file = ""]) => [file, hash]);
  const release: Release = Object.fromEntries(lines.filter(([file = ""]) => !NOT_OF_THE_PAGE.test(file)));
  return "index.html" in release ? release : undefined;
}

export const isSame = (a?: Release, b?: Release): boolean => JSON.stringify(a) === JSON.stringify(b);

// The browser ends an idle worker, so all that it must remember is in the cache too.
async function read<T>(key: string): Promise<T | undefined> {
  return (await caches.match(key, { cacheName }))?.json();
}

async function write(key: string, value: unknown): Promise<void> {
  await (await caches.open(cacheName)).put(key, new Response(JSON.stringify(value)));
}

/** The last release that was stored whole. */
export const newest = (): Promise<Release | undefined> => read(noteKey("newest"));

/** The release that a page or worker was started from. It has none if it was left to the host. */
interface Pin {
  release?: Release;
  at: number;
}

/** Pins that storage has not taken yet, or refused. The page must still open, and still be of one release. */
const unwritten = new Map<string, Pin>();

export async function pinOf(client: string): Promise<Pin | undefined> {
  return unwritten.get(client) ?? read(noteKey(PAGE_NOTE + client));
}

export async function pin(client: string, release?: Release): Promise<void> {
  const pinned = { release, at: Date.now() };
  unwritten.set(client, pinned);
  await write(noteKey(PAGE_NOTE + client), pinned).then(
    () => unwritten.delete(client),
    () => undefined,
  );
}

/** How long the host has had releases that could not be stored. */
export async function timeBehind(): Promise<number> {
  const since = await read<number>(noteKey("behind"));
  if (since === undefined) await write(noteKey("behind"), Date.now());
  return Date.now() - (since ?? Date.now());
}

export async function caughtUp(): Promise<void> {
  await (await caches.open(cacheName)).delete(noteKey("behind"));
}

async function sha256(response: Response): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", await response.arrayBuffer()));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** The file with this hash, from storage or else from the host; or the host's refusal. Never another file. */
export async function load(file: string, hash: string): Promise<Response> {
  const stored = await caches.match(keyOf(file, hash), { cacheName });
  if (stored) return stored;
  const response = await fetch(scope + file, { cache: "no-cache", signal: AbortSignal.timeout(DOWNLOAD_LIMIT_MS) });
  if (!response.ok) return response;
  if ((await sha256(response.clone())) !== hash) throw new Error(`the host's ${file} is of another release`);
  await (await caches.open(cacheName)).put(keyOf(file, hash), response.clone()).catch(() => undefined);
  return response;
}

/** Makes `release` the newest once all its files are stored, or fails and changes nothing that is served. */
export function store(release: Release): Promise<void> {
  // One at a time, or one's tidying could delete what another has just fetched.
  return navigator.locks.request(cacheName, async () => {
    const needed = Object.entries(release).filter(([file]) => !OPTIONAL.test(file));
    await Promise.all(
      needed.map(async ([file, hash]) => {
        await load(file, hash);
        if (!(await caches.match(keyOf(file, hash), { cacheName }))) throw new Error(`${file} was not stored`);
      }),
    );
    await write(noteKey("newest"), release);
  });
}

/** Deletes what neither the newest release nor an open page needs, and the caches of earlier service workers. */
export function tidy(): Promise<void> {
  return navigator.locks.request(cacheName, async () => {
    const outdated = (await caches.keys()).filter((name) => name.startsWith(cachePrefix) && name !== cacheName);
    await Promise.all(outdated.map((name) => caches.delete(name)));

    const cache = await caches.open(cacheName);
    const open = new Set((await worker.clients.matchAll({ type: "all" })).map(({ id }) => noteKey(PAGE_NOTE + id)));
    const [keys, releases] = [(await cache.keys()).map(({ url }) => url), [await newest()]];
    for (const key of keys.filter((key) => key.startsWith(noteKey(PAGE_NOTE)))) {
      const pinned = await read<Pin>(key);
      if (pinned && (open.has(key) || Date.now() - pinned.at < OPENING_MS)) releases.push(pinned.release);
      else await cache.delete(key);
    }
    const needed = new Set(releases.flatMap((release) => Object.entries(release ?? {}).map((file) => keyOf(...file))));
    const unneeded = keys.filter((key) => !key.startsWith(noteKey("")) && !needed.has(key));
    await Promise.all(unneeded.map((key) => cache.delete(key)));
  });
}

// Asks for what a first visit will need while the verifier still loads. Nothing here is believed: the engine takes
// each response in the place of a request of its own, and verifies it like any other.

interface Early {
  response: Promise<Response>;
  request: AbortController;
}

/** A response that has waited longer is no longer the hub's present word. */
const MAX_AGE_MS = 15_000;
const MAX_JSON_BYTES = 64 << 10;
const MAX_FILES = 128;
const LISTABLE = /^(certificate|parts\/[0-9a-f]{64})\.cbor$/;

const waiting = new Map<string, Early>();

/** The engine's own way past caches is a random value. */
const keyOf = (url: string): string => url.replace(/fresh=\w+$/, "fresh");

function ask(url: string, cache: RequestCache): Promise<Response> {
  const request = new AbortController();
  const response = fetch(url, {
    cache,
    signal: request.signal,
    credentials: "same-origin",
    referrerPolicy: "no-referrer",
  });
  waiting.set(keyOf(url), { response, request });
  response.catch(() => waiting.delete(keyOf(url)));
  setTimeout(() => waiting.delete(keyOf(url)) && request.abort(), MAX_AGE_MS);
  return response;
}

/** The response to an early request for `url`, once only. `signal` then ends that request. */
export function take(url: string, signal?: AbortSignal): Promise<Response> | undefined {
  const early = waiting.get(keyOf(url));
  waiting.delete(keyOf(url));
  signal?.addEventListener("abort", () => early?.request.abort());
  return early?.response;
}

async function readJson<T>(response: Response): Promise<T> {
  let bytes = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(piece, stream) {
      bytes += piece.length;
      if (bytes > MAX_JSON_BYTES) stream.error();
      else stream.enqueue(piece);
    },
  });
  return new Response(response.clone().body?.pipeThrough(limit)).json();
}

interface Listing {
  slug?: string;
  chain_id?: string;
}

async function onlyChainOf(hub: string): Promise<Listing> {
  const { chains } = await readJson<{ chains: Listing[] }>(await ask(`${hub}aion-hub/chains.json`, "no-cache"));
  return (chains.length === 1 && chains[0]) || {};
}

/** `link` has a link's pins, or at least its `hub`. */
export async function prefetch(link: URLSearchParams): Promise<void> {
  const hub = (link.get("hub") ?? "").replace(/\/?$/, "/");
  if (!/^https?:\/\/[^?#@]+$/.test(hub)) return;
  const linked = { slug: link.get("slug"), chain_id: link.get("chain") };
  const { slug, chain_id } = linked.slug ? linked : await onlyChainOf(hub);
  if (!/^[\w-]+$/.test(slug ?? "") || !/^[0-9a-f]{64}$/.test(chain_id ?? "")) return;
  const urlOf = (file: string): string => `${hub}chains/${slug}/${file}?chain=${chain_id}`;

  if (!link.has("rules"))
    void ask(`${hub}chains/${slug}/genesis.cbor?fresh=${Math.random().toString(16).slice(2)}`, "no-store");
  void ask(urlOf("tip.json"), "no-cache");
  void ask(urlOf("genesis.cbor"), "no-cache");
  const { files } = await readJson<{ files: string[] }>(await ask(urlOf("prefetch.json"), "no-cache"));
  for (const file of new Set(files.slice(0, MAX_FILES))) {
    if (LISTABLE.test(file)) void ask(urlOf(file), file.startsWith("parts/") ? "default" : "no-cache");
  }
}

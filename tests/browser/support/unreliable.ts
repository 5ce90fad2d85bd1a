// A link that delays, reorders and drops requests. Its seed decides each one's fate.

import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { setTimeout as after } from "node:timers/promises";
import { forward, Server } from "./servers.ts";

/** Numbers from 0 to 1 that depend on nothing but `about`. */
function dice(...about) {
  const hash = createHash("sha256").update(JSON.stringify(about)).digest();
  return [0, 4, 8].map((offset) => hash.readUInt32BE(offset) / 2 ** 32);
}

/**
 * A proxy of `hub`. Each request waits for up to `delayMs`, so later ones overtake it. A share `loss` of those for
 * the hub's data fails: half before the hub has seen it, and half after. The page's own files are only delayed.
 */
export function unreliableLink(hub, { seed, delayMs = 400, loss = 0.2 }) {
  const asked = new Map();
  const link = new Server(async (request, response) => {
    // By the path and how often it was asked for, since the order of different requests is the browser's.
    const name = `${request.method} ${request.url.split("?")[0]}`;
    asked.set(name, (asked.get(name) ?? 0) + 1);
    const [delay, luck, side] = dice(seed, name, asked.get(name));
    const url = hub.url + request.url.slice(1);
    const isLost = /\/(chains|aion-hub)\//.test(request.url) && luck < link.loss;
    link.fates.push(`${name} ${isLost ? "lost" : "passed"}`);
    await after(delay * link.delayMs);
    if (request.destroyed) return;
    if (!isLost) return forward(url, request, response);
    if (side < 0.5 && request.method === "POST") {
      await buffer(request)
        .then((body) => fetch(url, { method: "POST", body }))
        .catch(() => {});
    }
    // A browser silently repeats a request whose connection just closes.
    response.writeHead(504, { "access-control-allow-origin": "*" }).end();
  });
  return Object.assign(link, { delayMs, loss, fates: [] });
}

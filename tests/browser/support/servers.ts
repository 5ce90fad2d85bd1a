// Plain servers on loopback that stand where a static host, a cache or a bad hub would.

import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer, request as send } from "node:http";
import { join } from "node:path";
import { dist } from "./hub.ts";
import { mediaType } from "./media-type.ts";

export const CORS = { "access-control-allow-origin": "*" };

export function forward(url, request, response) {
  const { method, headers } = request;
  const upstream = send(url, { method, headers }, (answer) => {
    answer.pipe(response.writeHead(answer.statusCode, answer.headers));
  });
  upstream.on("error", () => response.destroy());
  response.on("close", () => upstream.destroy());
  return request.pipe(upstream);
}

export class Server {
  /** The paths and queries asked for. */
  requests = [];
  /** Answers in the server's place, if it returns true. */
  intercept = (_request, _response) => false;

  constructor(handle) {
    this.handle = handle;
    this.server = createServer((request, response) => {
      this.requests.push(request.url);
      if (!this.intercept(request, response)) handle(request, response);
    });
  }

  /** Serves a map from paths to bytes, with the cache headers of a host that knows nothing of Potlight. */
  static files(files, headers = CORS) {
    const server = new Server((request, response) => {
      const path = new URL(request.url, "http://host").pathname.replace(/\/$/, "/index.html").slice(1);
      const type = { "content-type": mediaType(path) };
      response.writeHead(files.has(path) ? 200 : 404, { ...headers, ...type }).end(files.get(path));
    });
    return Object.assign(server, { files });
  }

  /** The built site under a sub-path, cacheable for an hour. */
  static site() {
    const names = existsSync(dist) ? readdirSync(dist) : [];
    const files = new Map(names.map((name) => [`some/folder/${name}`, readFileSync(join(dist, name))]));
    return Object.assign(Server.files(files, { "cache-control": "max-age=3600" }), { folder: "some/folder/" });
  }

  static proxy(hub) {
    return new Server((request, response) => forward(hub.url + request.url.slice(1), request, response));
  }

  /** Keeps the requests that match `pattern` waiting. The result lets them go. */
  hold(pattern) {
    const held = [];
    this.intercept = (request, response) => pattern.test(request.url) && held.push([request, response]);
    return () => {
      this.intercept = () => false;
      for (const [request, response] of held) this.handle(request, response);
    };
  }

  async start() {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.server.address().port}/${this.folder ?? ""}`;
    return this;
  }

  async dispose() {
    this.server.close();
    this.server.closeAllConnections();
  }
}

/** The files that a static copy of `hub` has, as of one moment. */
export async function staticCopy(hub) {
  const files = new Map([
    ["aion-hub/chains.json", Buffer.from(await (await fetch(`${hub.url}aion-hub/chains.json`)).text())],
  ]);
  const { height, id, block_seconds } = await hub.tip();
  const segments = (folder, size) => Array.from({ length: Math.ceil(height / size) }, (_, n) => `${folder}/${n}.cbor`);
  for (const path of ["genesis.cbor", "snapshot.cbor", ...segments("blocks", 256), ...segments("headers", 4096)]) {
    files.set(`chains/${hub.slug}/${path}`, await hub.bytes(path));
  }
  return files.set(`chains/${hub.slug}/tip.json`, JSON.stringify({ height, id, block_seconds }));
}

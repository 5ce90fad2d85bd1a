// A static host on loopback for the site, the peers and the generated chains.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join, normalize } from "node:path";
import { gzipSync } from "node:zlib";
import { mediaType } from "../tests/browser/support/media-type.ts";
import type { Link } from "./link.ts";

export interface Shape {
  blocks: number;
  /** Per block. With none, the chain is served as a snapshot. */
  objects?: number;
  accounts?: number;
  proposers?: number;
  markets?: number;
}

export interface Chain {
  folder: string;
  slug: string;
  link: string;
  tip: string;
  verdict: "linked" | "replayed";
}

/** A first visit asks for these while its code still loads, which is no part of a sync. */
const ASKED_EARLY = /\/(tip\.json|genesis\.cbor|prefetch\.json|certificate\.cbor|parts\/.*)$/;

export class Host {
  url = "";
  /** When a chain's file was first asked for since this was last cleared, in Unix milliseconds. */
  firstChainRequest: number | undefined;
  /** The files that were sent since this was last cleared. */
  served: { path: string; bytes: Buffer }[] = [];
  /** If there is one, chain data goes over it, and segments go gzipped. */
  link: Link | undefined;
  private readonly server: Server;
  /** What was read since the last section began. */
  readonly files = new Map<string, Buffer>();

  /** `work` holds `peers/`, and the chains, which are kept between runs. */
  constructor(
    dist: string,
    readonly work: string,
    private readonly generator: string,
  ) {
    this.server = createServer((request, response) => {
      const path = normalize(new URL(request.url ?? "/", "http://host").pathname).replace(/\/$/, "/index.html");
      if (path.startsWith("/chains/") && !ASKED_EARLY.test(path)) this.firstChainRequest ??= Date.now();
      const file = join(/^\/(chains|peers)\//.test(path) ? work : dist, path);
      if (!existsSync(file)) return void response.writeHead(404).end();
      const link = path.startsWith("/chains/") ? this.link : undefined;
      const isGzipped =
        link && /\/(blocks|headers)\//.test(path) && request.headers["accept-encoding"]?.includes("gzip");
      response.writeHead(200, { "content-type": mediaType(file), ...(isGzipped && { "content-encoding": "gzip" }) });
      const bytes = isGzipped ? this.gzipped(file) : this.read(file);
      this.served.push({ path, bytes });
      if (link) void link.send(bytes, response);
      else response.end(bytes);
    });
  }

  /** From memory where it can, since the host shares the machine's cores with what is measured. */
  private read(file: string): Buffer {
    const bytes = this.files.get(file) ?? readFileSync(file);
    this.files.set(file, bytes);
    return bytes;
  }

  /** As an export has it. */
  gzipped(file: string): Buffer {
    const bytes = this.files.get(`${file}.gz`) ?? gzipSync(this.read(file));
    this.files.set(`${file}.gz`, bytes);
    return bytes;
  }

  async start(): Promise<void> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
  }

  stop(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  chain({ blocks, objects = 0, accounts = 16, proposers = 16, markets = 0 }: Shape): Chain {
    const args = [blocks, objects, accounts, proposers, markets].map(String);
    const slug = args.join("-");
    const folder = join(this.work, "chains", slug);
    if (!existsSync(join(folder, "ids.json"))) {
      console.error(`Generating the chain ${slug}`);
      execFileSync(this.generator, [folder, ...args]);
    }
    const { chain, rules, tip } = JSON.parse(readFileSync(join(folder, "ids.json"), "utf8"));
    const link = `${this.url}#/?${new URLSearchParams({ hub: this.url, slug, chain, rules })}`;
    return { folder, slug, link, tip, verdict: objects > 0 ? "replayed" : "linked" };
  }
}

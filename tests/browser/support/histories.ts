// Real histories, frozen, which a test then serves at any height.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Hub, potlight } from "./hub.ts";
import { Server, staticCopy } from "./servers.ts";

export class History {
  /** Lets a stopped hub, or a new one, seal up to `height`, and keeps what it has then. */
  static async sealed(hub, height) {
    hub.blockSeconds = 0.05;
    await hub.stop("SIGTERM");
    await (await hub.start()).reach(height);
    await hub.stop("SIGTERM");
    hub.blockSeconds = 600;
    await hub.start();
    return Object.assign(new History(), { hub, files: await staticCopy(hub), height: (await hub.tip()).height });
  }

  /** Two histories on which nobody votes, with the last height that they share. */
  static async forked(run, [more, otherMore]) {
    const first = await run(Hub.quiet(600));
    const common = (await History.sealed(first, 28)).height;
    await first.stop("SIGTERM");
    const second = await run(first.twin());
    const one = await History.sealed(first, common + more);
    // A block is dated in seconds, and an empty one differs from its twin by nothing else.
    await new Promise((wake) => setTimeout(wake, 1100));
    const other = await History.sealed(second, common + otherMore);
    // The twins may both seal a candidate that was signed before they parted.
    let shared = common;
    while ((await one.idAt(shared + 1)) === (await other.idAt(shared + 1))) shared += 1;
    return { common: shared, one, other };
  }

  path(name) {
    return `chains/${this.hub.slug}/${name}`;
  }

  async idAt(height) {
    const file = join(this.hub.data, "block");
    writeFileSync(file, (await this.hub.bytes(`blocks?from=${height}&limit=1`)).subarray(1));
    return JSON.parse(potlight("verify", file, "--json").stdout).tip;
  }

  /** A static host whose tip is at `height`. Its `show` moves the tip. */
  async host(run, height, blockSeconds = 1) {
    const server = await run(Server.files(new Map(this.files)));
    server.show = async (height, more = {}) => {
      const tip = { height, id: await this.idAt(height), block_seconds: blockSeconds, ...more };
      server.files.set(this.path("tip.json"), JSON.stringify(tip));
    };
    await server.show(height);
    return server;
  }

  snapshotHost(run) {
    return run(Server.files(new Map([[this.path("snapshot.cbor"), this.files.get(this.path("snapshot.cbor"))]])));
  }
}

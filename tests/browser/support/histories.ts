// Real histories, frozen, which a test then serves at any height.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Hub, potlight } from "./hub.ts";
import { Server, staticCopy } from "./servers.ts";

export class History {
  /** Has a hub seal up to `height`, and keeps what it has then. */
  static async sealed(hub, height) {
    await hub.sealTo(height);
    return Object.assign(new History(), { hub, files: await staticCopy(hub), height: (await hub.tip()).height });
  }

  /** Two histories on which nobody votes, with the last height that they share. */
  static async forked(run, [more, otherMore]) {
    const first = await run(Hub.quiet(600));
    const shared = await first.seal(28);
    const second = await first.fork(run);
    const one = await History.sealed(first, shared.height + more);
    const other = await History.sealed(second, shared.height + otherMore);
    // Both seal the candidate that was signed before they parted.
    return { common: shared.height + 1, one, other };
  }

  path(name) {
    return `chains/${this.hub.slug}/${name}`;
  }

  async idAt(height) {
    const file = join(this.hub.data, "block");
    writeFileSync(file, (await this.hub.bytes(`blocks?from=${height}&limit=1`)).subarray(1));
    return JSON.parse((await potlight("verify", file, "--json")).stdout).tip;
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

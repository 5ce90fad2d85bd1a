// Addresses that stay free while nothing listens on them.

import { once } from "node:events";
import { createServer } from "node:net";

/** Below the range from which the system hands out ports, where any socket could take that of a stopped hub. */
const FIRST_PORT = 20_000;
const PORTS_PER_WORKER = 500;
const ownFirstPort = FIRST_PORT + PORTS_PER_WORKER * Number(process.env.TEST_PARALLEL_INDEX ?? 0);
let taken = 0;

export async function freeAddress() {
  for (let tries = 0; tries < PORTS_PER_WORKER; tries++) {
    const port = ownFirstPort + (taken++ % PORTS_PER_WORKER);
    const probe = createServer().listen(port, "127.0.0.1");
    const isFree = await once(probe, "listening").then(
      () => true,
      () => false,
    );
    await new Promise((closed) => probe.close(closed));
    if (isFree) return `127.0.0.1:${port}`;
  }
  throw new Error(`no port from ${ownFirstPort} on is free`);
}

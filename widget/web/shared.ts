// Widgets that name the same chain in the same way share one connection.

import { connect } from "./connect.js";
import type { Connection, ConnectOptions, Status } from "./types.js";

/** So that a widget which is moved, or given another id, does not replay the chain again. */
const LINGER_MS = 5000;

const open = new Map<string, { connection: Promise<Connection>; users: number }>();

export interface Lease {
  connection: Promise<Connection>;
  release(): void;
}

export function lease(hub: string, options: ConnectOptions): Lease {
  const key = JSON.stringify([hub, options]);
  const shared = open.get(key) ?? { connection: connect(hub, options), users: 0 };
  const forget = (): boolean => open.get(key) === shared && open.delete(key);
  open.set(key, shared);
  shared.users += 1;
  shared.connection.catch(forget);
  const release = (): void => {
    shared.users -= 1;
    if (shared.users === 0 && forget())
      shared.connection.then((connection) => connection.close()).catch(() => undefined);
  };
  return { connection: shared.connection, release: () => void setTimeout(release, LINGER_MS) };
}

/** The status as attributes or link parameters, under the given names for its two ids, without what is not known. */
export function pinsOf(
  { hubs, chainId, rulesId, checkpoint }: Status,
  [chain, rules]: [string, string],
): Record<string, string> {
  const pins = { hub: hubs[0]?.url, slug: hubs[0]?.slug, [chain]: chainId, [rules]: rulesId, checkpoint };
  return Object.fromEntries(Object.entries(pins).filter((pin): pin is [string, string] => Boolean(pin[1])));
}

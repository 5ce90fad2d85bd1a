import initCertified, { follow as followCertified } from "potlight-certified-glue";
import init, { type Follower, follow } from "potlight-glue";
import * as wasm from "potlight-wasm";
import { Following } from "./following.js";
import { loader } from "./loader.js";
import type { Connection, ConnectOptions } from "./types.js";

export const load: () => Promise<void> = loader(init, wasm.replaying);
const loadCertified = loader(initCertified, wasm.certified);

/**
 * Replays a hub's chain, or with `state` reads its certified state, and keeps following it.
 * It resolves with the first verdict, whatever that is.
 */
export async function connect(hub: string | URL, options: ConnectOptions = {}): Promise<Connection> {
  const { witnesses = [], slug, chainId, rulesId, checkpoint, state } = options;
  const hubs = [String(hub), ...witnesses];
  if (!state) {
    await load();
    return Following.start(await follow(hubs, slug, chainId, rulesId, checkpoint));
  }
  await loadCertified();
  const milestone = state === true ? undefined : String(state);
  const certified = await followCertified(hubs, slug, chainId, rulesId, checkpoint, milestone);
  return Following.start(certified, async (last): Promise<Follower> => {
    await load();
    return follow(hubs, slug, last.chainId ?? undefined, last.rulesId ?? undefined, last.checkpoint ?? undefined);
  });
}

import init, { follow } from "potlight-glue";
import wasm from "potlight-wasm";
import { Following } from "./following.js";
import type { Connection, ConnectOptions } from "./types.js";

let loading: Promise<unknown> | undefined;

export async function load(): Promise<void> {
  loading ??= wasm().then((module_or_path) => init({ module_or_path }));
  await loading.catch((error: unknown) => {
    loading = undefined;
    throw new Error("The verifier could not be loaded.", { cause: error });
  });
}

/** Replays a hub's chain and keeps following it. It resolves with the first verdict, whatever that is. */
export async function connect(hub: string | URL, options: ConnectOptions = {}): Promise<Connection> {
  await load();
  const { witnesses = [], slug, chainId, rulesId, checkpoint } = options;
  const follower = await follow([String(hub), ...witnesses], slug, chainId, rulesId, checkpoint);
  return Following.start(follower);
}

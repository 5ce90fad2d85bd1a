import init, * as glue from "potlight-glue";
import wasm from "potlight-wasm";
import { Following } from "./following.js";
import type { Connection, ConnectOptions, Invalid, Pins, Valid } from "./types.js";

export type * from "./types.js";

let loading: Promise<unknown> | undefined;

async function load(): Promise<void> {
  loading ??= wasm().then((module_or_path) => init({ module_or_path }));
  await loading.catch((error: unknown) => {
    loading = undefined;
    throw new Error("The verifier could not be loaded.", { cause: error });
  });
}

/** Verifies a snapshot, an archive, one block, or evidence of a fork. It throws only for a pin that cannot be read. */
export async function verify(bytes: Uint8Array | ArrayBuffer, pins: Pins = {}): Promise<Valid | Invalid> {
  if (!ArrayBuffer.isView(bytes) && !(bytes instanceof ArrayBuffer))
    throw new TypeError("verify takes a file's bytes.");
  await load();
  const file = ArrayBuffer.isView(bytes) ? bytes : new Uint8Array(bytes);
  const json = await glue.verify(file, pins.chainId, pins.rulesId, pins.checkpoint);
  const report = JSON.parse(json, (name, value) => (name === "trust" ? BigInt(value) : value));
  if (!report.ok) return report;
  const { kind, height, tip, accounts, chain_id: chainId, rules_id: rulesId, backed_height: backedHeight } = report;
  return { ok: true, kind, chainId, rulesId, height, tip, backedHeight, accounts, json };
}

/** Replays a hub's chain and keeps following it. It resolves with the first verdict, whatever that is. */
export async function connect(hub: string | URL, options: ConnectOptions = {}): Promise<Connection> {
  await load();
  const { witnesses = [], slug, chainId, rulesId, checkpoint } = options;
  const follower = await glue.follow([String(hub), ...witnesses], slug, chainId, rulesId, checkpoint);
  return new Following(follower, JSON.parse(await follower.sync()));
}

import * as glue from "potlight-glue";
import { load } from "./connect.js";
import type { Invalid, Pins, Valid } from "./types.js";

export { connect } from "./connect.js";
export type * from "./types.js";

/** Verifies a snapshot, an archive, one block, or an evidence file. It throws only for a pin that cannot be read. */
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

// A peer at work on its share of the claims. Peers get the digests ready-made, and never decode or store.

import { ed25519 } from "@noble/curves/ed25519.js";
import sodium from "libsodium-wrappers";

type Bytes = Uint8Array<ArrayBuffer>;
type Check = (claims: Bytes) => boolean | Promise<boolean>;
const CLAIM_BYTES = 128;
/** WebCrypto is asynchronous, and quickest with many calls in flight. */
const IN_FLIGHT = 512;

function* split(claims: Bytes): Generator<[key: Bytes, digest: Bytes, signature: Bytes]> {
  for (let at = 0; at < claims.length; at += CLAIM_BYTES) {
    yield [claims.subarray(at, at + 32), claims.subarray(at + 32, at + 64), claims.subarray(at + 64, at + CLAIM_BYTES)];
  }
}

async function webCrypto(claims: Bytes): Promise<boolean> {
  const keys = new Map<string, Promise<CryptoKey>>();
  for (let at = 0; at < claims.length; at += IN_FLIGHT * CLAIM_BYTES) {
    const checks = [...split(claims.subarray(at, at + IN_FLIGHT * CLAIM_BYTES))].map(
      async ([key, digest, signature]) => {
        const name = String.fromCharCode(...key);
        const imported = keys.get(name) ?? crypto.subtle.importKey("raw", key, "Ed25519", false, ["verify"]);
        keys.set(name, imported);
        return crypto.subtle.verify("Ed25519", await imported, signature, digest);
      },
    );
    if ((await Promise.all(checks)).includes(false)) return false;
  }
  return true;
}

const oneByOne =
  (verify: (signature: Bytes, digest: Bytes, key: Bytes) => boolean): Check =>
  (claims) =>
    [...split(claims)].every(([key, digest, signature]) => verify(signature, digest, key));

const glue = "./potlight_bench_peers.js";
const wasm = await import(glue);
await Promise.all([wasm.default(), sodium.ready]);

const checks: Record<string, Check> = {
  WebCrypto: webCrypto,
  "libsodium.js": oneByOne(sodium.crypto_sign_verify_detached),
  "@noble/curves": oneByOne(ed25519.verify),
  "ed25519-dalek loop": wasm.dalek_loop,
  "batch on curve25519-dalek": wasm.batch_on_dalek,
  "batch on two lanes": wasm.batch_on_lanes,
  "batch on two fused lanes": wasm.batch_on_fused_lanes,
};

addEventListener("message", async ({ data: [name, claims] }: MessageEvent<[string, Bytes]>) => {
  postMessage(await checks[name]?.(claims));
});
postMessage("ready");

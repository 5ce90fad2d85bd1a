// Keys by other people's code, to check Potlight's against.

import { createHmac, createPrivateKey, createPublicKey, pbkdf2Sync } from "node:crypto";
import { bech32m } from "@scure/base";

export const addressOf = (key) => bech32m.encode("pot", bech32m.toWords(Buffer.from(key, "hex")));
export const keyOf = (address) => Buffer.from(bech32m.fromWords(bech32m.decode(address).words)).toString("hex");
export const shortOf = (key) => `${addressOf(key).slice(0, 10)}…${addressOf(key).slice(-4)}`;

/** BIP-39 and SLIP-0010 by Node's own cryptography. */
export function derive(words, passphrase, account) {
  const seed = pbkdf2Sync(words, `mnemonic${passphrase}`.normalize("NFKD"), 2048, 64, "sha512");
  let node = createHmac("sha512", "ed25519 seed").update(seed).digest();
  for (const step of [44, 7368564, account]) {
    const index = Buffer.from((0x80000000 + step).toString(16), "hex");
    node = createHmac("sha512", node.subarray(32))
      .update(Buffer.concat([Buffer.of(0), node.subarray(0, 32), index]))
      .digest();
  }
  const secret = node.subarray(0, 32);
  return { seed, secret, key: publicKeyOf(secret) };
}

export function publicKeyOf(secret) {
  const pkcs8 = Buffer.concat([Buffer.from("302e020100300506032b657004220420", "hex"), secret]);
  const spki = createPublicKey(createPrivateKey({ key: pkcs8, format: "der", type: "pkcs8" })).export({
    format: "der",
    type: "spki",
  });
  return spki.subarray(-32).toString("hex");
}

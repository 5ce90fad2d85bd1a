// Keys, and signing a draft file. None of this needs a network.

import * as glue from "potlight-signing-glue";
import type { Draft } from "./drafts.js";
import { encode, inModule, parse, SigningError } from "./signing-core.js";
import type { Inspection, Signer, SignFunction } from "./signing-types.js";

/** Kept apart from the signers, so that nobody can have one sign bare bytes. */
const signing = new WeakMap<Signer, (draft: glue.Draft) => Promise<Uint8Array>>();

function signer(key: string, sign: (draft: glue.Draft) => Promise<Uint8Array>, wipe?: () => void): Signer {
  const [publicKey = "", address = ""] = glue.spellings(key);
  const made: Signer = Object.freeze({ publicKey, address, close: () => void (signing.delete(made) && wipe?.()) });
  signing.set(made, sign);
  return made;
}

const holding = (key: glue.Key): Signer =>
  signer(
    key.public_key(),
    async (draft) => key.sign(draft),
    () => key.free(),
  );

function bytes(value: Uint8Array | ArrayBuffer | string): Uint8Array {
  if (typeof value === "string") return new TextEncoder().encode(value);
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (ArrayBuffer.isView(value)) return value;
  throw new TypeError("Expected bytes.");
}

/** A signer from the 32 bytes of an Ed25519 seed. It keeps a copy, so wipe your own. */
export function fromSeed(seed: Uint8Array): Promise<Signer> {
  if (typeof seed === "string") throw new SigningError("key", "A seed is bytes. For hex digits, use fromKeyFile.");
  return inModule(() => holding(glue.Key.from_seed(bytes(seed))));
}

/** A signer from the content of a `.key` file. An encrypted one needs its password. */
export const fromKeyFile = (file: Uint8Array | ArrayBuffer | string, password?: string): Promise<Signer> =>
  inModule(() => holding(glue.Key.open(bytes(file), password)));

/** A signer whose key is elsewhere, as in a key service. Each signature that `sign` gives is checked. */
export const fromFunction = (publicKey: string, sign: SignFunction): Promise<Signer> =>
  inModule(() => signer(publicKey, async (draft) => bytes(await sign(draft.digest(), parse(draft.inspect())))));

function withDraft<T>(make: () => glue.Draft, use: (draft: glue.Draft) => T | Promise<T>): Promise<T> {
  return inModule(async () => {
    const draft = make();
    try {
      return await use(draft);
    } finally {
      draft.free();
    }
  });
}

/** A draft file, made without the chain: heights, a transfer's nonce and a stake must be given, and ids be whole. */
export const unsigned = (draft: Draft, signerKey: string, chainId: string): Promise<string> =>
  withDraft(
    () => glue.Draft.assemble(...encode(draft), signerKey, chainId),
    (made) => made.file(),
  );

/** What a draft file says, and how far each part can be relied on. */
export const inspect = (file: string | Uint8Array): Promise<Inspection> =>
  withDraft(
    () => glue.Draft.parse(bytes(file)),
    (draft) => parse(draft.inspect()),
  );

/** Signs a draft file, and gives the signed object. */
export const sign = (file: string | Uint8Array, by: Signer): Promise<Uint8Array> =>
  withDraft(
    () => glue.Draft.parse(bytes(file)),
    async (draft) => {
      const signature = signing.get(by);
      if (!signature) throw new SigningError("key", "That is no signer, or it is closed.");
      if (parse<Inspection>(draft.inspect()).signer !== by.publicKey)
        throw new SigningError("key", "The draft is for another key to sign.");
      return draft.signed(await signature(draft));
    },
  );

import type { Draft } from "./drafts.js";
import type { Account, Diff, Pins, Question } from "./types.js";

export interface SessionOptions extends Pins {
  /** The chain's name in URLs. Without it, the hub's registry gives it. */
  slug?: string;
  /** Further hubs to compare with, and to fail over to. */
  witnesses?: readonly string[];
  /** A long chain starts from its latest certificate: by way of the milestone `HEIGHT:ID`, or with `false` never. */
  state?: boolean | string;
}

/** What has been verified. */
export interface Standing {
  verdict: "replayed" | "certified";
  chainId: string;
  rulesId: string;
  height: number;
  tip: string;
  backedHeight: number;
  /** The block whose state rests on its signers' word, if the chain was not replayed from genesis. */
  certifiedHeight: number | null;
  /** That block's time on its proposer's word, in Unix seconds. */
  certifiedTimestamp: number | null;
  witnessedHeight: number | null;
  /** The pinned block. Keep it, and pass it to the next `open`. */
  checkpoint: string | null;
  /** On the hub's word. */
  blockSeconds: number | null;
}

/** A value may come from anyone: show it as text. */
export interface Detail {
  label: string;
  value: string;
}

/** What the page would show before signing. Amounts are in mT. */
export interface Preview {
  readonly id: string;
  readonly kind: Draft["kind"];
  readonly signer: string;
  /** The verified tip that it was computed at. */
  readonly height: number;
  readonly summary: string;
  readonly details: Detail[];
  /** For a forecast: the change to the signer's balance under each outcome, if nobody else moves. */
  readonly outcomes: { label: string; ppm: number; crowdPpm: number | null; change: bigint }[];
  /** The most that it can take from the signer: a forecast's worst case, a stake, and what is sent. */
  readonly worstLoss: bigint;
  readonly warnings: { text: string; isGrave: boolean }[];
  /** Why the chain, or the hub's policy, would refuse it. */
  readonly refusal: string | null;
  /** The setting of the hub's policy that the refusal comes from, if it does. */
  readonly policySetting: string | null;
  /** The draft file, for `sign` or `potlight sign` on another machine. */
  readonly unsigned: string;
}

/** What a draft file says. */
export interface Inspection {
  id: string;
  kind: Draft["kind"];
  signer: string;
  chainId: string;
  summary: string;
  /** Every field of the bytes that are signed. */
  signed: Detail[];
  /** What follows from the question, which was hashed against the id in those bytes. */
  checked: Detail[];
  /** What is only the word of the machine that wrote the file. */
  hearsay: Detail[];
}

export interface Signer {
  /** In hex. */
  readonly publicKey: string;
  readonly address: string;
  /** Wipes the secret key, if this holds one. */
  close(): void;
}

/** Gives the Ed25519 signature on the 32 bytes of `digest`, which stand for `what`. */
export type SignFunction = (digest: Digest, what: Inspection) => Signature | Promise<Signature>;
/** `Uint8Array<ArrayBuffer>`, in a form that TypeScript before 5.7 can read. */
type Digest = ReturnType<Uint8Array["slice"]>;
type Signature = Uint8Array | ArrayBuffer;

export interface Score {
  height: number;
  /** Null for a vote on a block. */
  question: string | null;
  title: string;
  /** What the forecast gave to what happened. */
  ppm: number;
  change: bigint;
}

export type ErrorCode =
  "field" | "draft" | "key" | "secret" | "refused" | "max-loss" | "conflict" | "invalid" | "unreachable" | "unsealed";

/** A verified chain to sign on. It asks its hubs only when it is called, and runs one call at a time. */
export interface Session {
  readonly standing: Standing;
  /** Verifies the new blocks. `preview`, `submit` and `wait` do so by themselves. */
  refresh(): Promise<Standing>;
  /** Gives the present tip, and then each new one. It waits out a hub that cannot be reached. */
  blocks(): AsyncGenerator<Standing, void>;
  openQuestions(): Promise<Question[]>;
  /** What the proposal `id` changes of its first parent, or of the commit `against`. It throws unless that is verified. */
  diff(id: string, options?: { against?: string }): Promise<Diff>;
  account(key: string): Promise<Account>;
  /** A key's scores in the blocks above `afterHeight`, oldest first, as far back as the chain was replayed. */
  scores(key: string, afterHeight?: number): Promise<Score[]>;
  /** Fills in what a draft leaves out, and tries it against the chain's rules. */
  preview(draft: Draft, signer: Signer | string): Promise<Preview>;
  /** Signs what was previewed, unless it is by now refused or can lose more than `maxLoss`, and sends it. Gives its id. */
  submit(preview: Preview, signer: Signer, options?: { maxLoss?: bigint | number }): Promise<string>;
  /** Sends an object that was signed elsewhere, and gives its id. */
  submitSigned(object: Uint8Array): Promise<string>;
  /** The verified block that holds what this session has sent. It gives up after ten minutes, or `timeoutMs`. */
  wait(id: string, options?: { timeoutMs?: number }): Promise<{ height: number; id: string }>;
  close(): void;
}

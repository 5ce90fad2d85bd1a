/** What a chain must match. Ids are 64 hex digits. Whatever is left out is trusted on first use. */
export interface Pins {
  chainId?: string;
  rulesId?: string;
  /** A block that the chain must contain, as `HEIGHT:ID`. */
  checkpoint?: string;
}

export interface ConnectOptions extends Pins {
  /** The chain's name in URLs. Without it, the hub's registry gives it. */
  slug?: string;
  /** Further hubs to compare with, and to fail over to. */
  witnesses?: readonly string[];
  /** Reads certified state instead of replaying: with `true` from genesis, or from the milestone `HEIGHT:ID`. */
  state?: boolean | string;
}

/** A valid file. Amounts are in mT, a thousandth of a trust. */
export interface Valid {
  ok: true;
  kind: "snapshot" | "archive" | "block" | "evidence" | "refutation";
  chainId: string;
  /** One block cannot show it. */
  rulesId?: string;
  /** For evidence, the last block that both histories share. */
  height: number;
  tip: string;
  /** Only an archive has this and the accounts. */
  backedHeight?: number;
  accounts?: Record<string, { trust: bigint; nonce: number }>;
  /** What `potlight verify --json` prints for the same file. */
  json: string;
}

export interface Invalid {
  ok: false;
  /** The first bad block, or null if the fault lies outside any. */
  height: number | null;
  error: string;
}

/** Only a connection that was given `state` can be `certified`. */
export type Verdict = "checking" | "linked" | "certified" | "replayed" | "invalid" | "conflict" | "unreachable";

/** Whose word a state is. They could lie about any balance. */
export interface Certified {
  height: number;
  /** That block's time on its proposer's word, in Unix milliseconds. A hub can hold newer certificates back. */
  time: number;
  signers: number;
  /** The least share of endowed trust that was counted behind any certificate on the way, in parts per million. */
  weakestPpm: number;
  /** The height of the `state` pin that the way starts from, or null if it starts from genesis. */
  vouchedHeight: number | null;
}

export interface HubStatus {
  url: string;
  slug: string;
  /** `unasked` while nothing is established about it, as when it is slow to answer. */
  standing: "unasked" | "agrees" | "lags" | "unreachable" | "invalid" | "conflicts";
  problem: string | null;
  /** The forged block that it was last caught with. This stays when it serves the truth again. */
  caught: string | null;
}

export interface Status {
  verdict: Verdict;
  chainId: string | null;
  rulesId: string | null;
  height: number | null;
  tip: string | null;
  backedHeight: number | null;
  /** What that height rests on: the votes of most endowed trust, its certificate, or only the checkpoint that you passed. */
  backedBy: "votes" | "certificate" | "checkpoint" | null;
  /** The last block that another hub has served too. Of a certified state, only a hub that vouches for it counts. */
  witnessedHeight: number | null;
  /** While no hub is usable: when one last confirmed the tip, in Unix milliseconds. */
  staleSince: number | null;
  /** The pinned block. Keep it, and pass it to the next `connect`. */
  checkpoint: string | null;
  /** On the hub's word. */
  blockSeconds: number | null;
  hubs: HubStatus[];
  /** The certificate that all answers come from, unless they come from a replay. */
  certified: Certified | null;
  /** Why the chain is replayed although `state` was given. */
  whyReplayed: string | null;
}

export interface Question {
  id: string;
  kind: "market" | "proposal" | "nomination" | "norm";
  author: string;
  /** All of its text, or a proposal's git oid. Anyone can write this, the next three and the labels: show them as text. */
  title: string;
  /** What to call it: the first line of that text, or for a proposal `Merge “SUBJECT”` once that is verified. */
  headline: string;
  /** The lines after the first, which say how it is decided. */
  criteria: string;
  /** The subject of a proposal's commit, once that has been hashed against its oid. */
  subject: string | null;
  /** The crowd's probabilities, in parts per million; null while no trust is behind any. */
  outcomes: { label: string; ppm: number | null }[];
  forecasters: number;
  takesForecasts: boolean;
  /** The last height that takes forecasts; null for a perpetual proposal. */
  closesAt: bigint | null;
  /** The index of the outcome that happened. */
  winner: number | null;
  isCore: boolean;
  /** Whether it has the most trust betting on it. That merges it only on a perpetual chain, where `closesAt` is null. */
  isCanonical: boolean;
}

/** A proposal's commit and what it changes. All of it was hashed against the oid, and anyone may have written its text. */
export interface Diff {
  oid: string;
  subject: string;
  body: string;
  /** The committer's word. */
  author: { name: string; email: string };
  parents: string[];
  /** The commit that the files are compared with; null if there is none, and so all of them are new. */
  against: string | null;
  files: ChangedFile[];
  /** Whether more files have changed than the 3,000 that are listed. */
  isCut: boolean;
}

export interface ChangedFile {
  /** Its path now, or else its last. */
  path: string;
  old: FileVersion | null;
  new: FileVersion | null;
  /** A `binary` or `huge` file was verified. An `unread` one was not: it is over 8 MiB, or comes after the first 300. */
  content: "text" | "binary" | "huge" | "unread";
  /** For text, the hunks of a unified diff. Bytes that are not UTF-8 become U+FFFD. */
  patch: string | null;
}

export interface FileVersion {
  path: string;
  mode: "file" | "executable" | "symlink" | "submodule";
  oid: string;
}

/** Amounts are in mT, at the tip. */
export interface Account {
  /** In hex. */
  key: string;
  /** The same key as `pot1…`, which is how to show it. */
  address: string;
  trust: bigint;
  endowed: bigint;
  nonce: number;
}

/** A chain that is followed until it is closed. Answers are about `status.height`, and null without a state. */
export interface Connection {
  readonly status: Status;
  question(id: string): Promise<Question | null>;
  account(key: string): Promise<Account | null>;
  /** Every market, proposal, nomination and norm that is not settled, by id. Without `subjects`, no code is fetched. */
  openQuestions(options?: { subjects?: boolean }): Promise<Question[]>;
  /** What the proposal `id` changes of its first parent, or of the commit `against`. It throws unless that is verified. */
  diff(id: string, options?: { against?: string }): Promise<Diff>;
  /** The last milestone as `HEIGHT:ID`, to pass as `state`. A replay has none. */
  milestone(): Promise<string | null>;
  /** Calls `listener` whenever the status changes. The result stops that. */
  subscribe(listener: (status: Status) => void): () => void;
  close(): void;
}

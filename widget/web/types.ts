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
}

/** A valid file. Amounts are in mT, a thousandth of a trust. */
export interface Valid {
  ok: true;
  kind: "snapshot" | "archive" | "block" | "evidence";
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

export type Verdict = "checking" | "linked" | "replayed" | "invalid" | "conflict" | "unreachable";

export interface HubStatus {
  url: string;
  slug: string;
  /** `unasked` while nothing is established about it, as when it is slow to answer. */
  standing: "unasked" | "agrees" | "lags" | "unreachable" | "invalid" | "conflicts";
  problem: string | null;
}

export interface Status {
  verdict: Verdict;
  chainId: string | null;
  rulesId: string | null;
  height: number | null;
  tip: string | null;
  backedHeight: number | null;
  /** What that height rests on: the votes of most endowed trust, or only the checkpoint that you passed. */
  backedBy: "votes" | "checkpoint" | null;
  /** The last block that another hub has served too. */
  witnessedHeight: number | null;
  /** While no hub is usable: when one last confirmed the tip, in Unix milliseconds. */
  staleSince: number | null;
  /** The pinned block. Keep it, and pass it to the next `connect`. */
  checkpoint: string | null;
  /** On the hub's word. */
  blockSeconds: number | null;
  hubs: HubStatus[];
}

export interface Question {
  id: string;
  kind: "market" | "proposal" | "nomination" | "norm";
  author: string;
  /** Anyone can write this and the labels: show them as text. */
  title: string;
  /** The crowd's probabilities, in parts per million; null while no trust is behind any. */
  outcomes: { label: string; ppm: number | null }[];
  forecasters: number;
  takesForecasts: boolean;
  /** The last height that takes forecasts; null for a perpetual proposal. */
  closesAt: bigint | null;
  /** The index of the outcome that happened. */
  winner: number | null;
  isCore: boolean;
  isCanonical: boolean;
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

/** A chain that is followed until it is closed. Answers come from the replay, and are null without one. */
export interface Connection {
  readonly status: Status;
  question(id: string): Promise<Question | null>;
  account(key: string): Promise<Account | null>;
  /** Every market, proposal, nomination and norm that is not settled, by id. */
  openQuestions(): Promise<Question[]>;
  /** Calls `listener` whenever the status changes. The result stops that. */
  subscribe(listener: (status: Status) => void): () => void;
  close(): void;
}

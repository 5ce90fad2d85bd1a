import type { Follower } from "potlight-glue";
import type { Account, Connection, Question, Status } from "./types.js";

const MIN_POLL_MS = 1000;
const MAX_POLL_MS = 30_000;
const FIRST_VERDICT_MS = 3000;
const BIGINT_FIELDS = ["trust", "endowed", "closesAt"];

const parse = <T>(json = "null"): T =>
  JSON.parse(json, (name, value) => (value !== null && BIGINT_FIELDS.includes(name) ? BigInt(value) : value));

/** Polls a follower. The next poll does not wait for the last, so a slow hub delays no other. */
export class Following implements Connection {
  #follower: Follower;
  #json: string;
  #status: Status;
  #listeners = new Set<(status: Status) => void>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #latestPoll: Promise<void> | undefined;
  #failures = 0;
  #isClosed = false;

  /** Resolves once every hub has answered, or with any verdict if one is slow to. */
  static async start(follower: Follower): Promise<Following> {
    const following = new Following(follower);
    let patience: ReturnType<typeof setInterval> | undefined;
    const verdict = new Promise<void>((resolve) => {
      patience = setInterval(() => following.#status.verdict === "checking" || resolve(), FIRST_VERDICT_MS);
    });
    await Promise.race([following.#poll(), verdict]).finally(() => clearInterval(patience));
    return following;
  }

  private constructor(follower: Follower) {
    this.#follower = follower;
    this.#json = follower.status();
    this.#status = parse(this.#json);
  }

  get status(): Status {
    return this.#status;
  }

  question(id: string): Promise<Question | null> {
    return this.#read(() => parse(this.#follower.question(id)));
  }

  account(key: string): Promise<Account | null> {
    return this.#read(() => parse(this.#follower.account(key)));
  }

  openQuestions(): Promise<Question[]> {
    return this.#read(() => this.#follower.open_questions().map((json) => parse<Question>(json)));
  }

  subscribe(listener: (status: Status) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#follower.free();
    this.#isClosed = true;
    clearTimeout(this.#timer);
  }

  async #read<T>(query: () => T): Promise<T> {
    if (this.#isClosed) throw new Error("The connection is closed.");
    return query();
  }

  #schedule(): void {
    const { verdict, blockSeconds } = this.#status;
    if (verdict === "replayed") this.#failures = 0;
    const pause = Math.max((blockSeconds ?? 0) * 500, MIN_POLL_MS) * 2 ** this.#failures;
    clearTimeout(this.#timer);
    if (!this.#isClosed) this.#timer = setTimeout(() => this.#poll(), Math.min(pause, MAX_POLL_MS));
  }

  async #poll(): Promise<void> {
    // The follower is in the middle of a step when it calls, so it is read afterwards.
    const poll = this.#follower.poll(() => queueMicrotask(() => this.#update()));
    this.#latestPoll = poll;
    this.#failures += Number(this.#status.verdict !== "checking");
    this.#schedule();
    await poll;
    this.#update();
    if (poll === this.#latestPoll) this.#schedule();
  }

  #update(): void {
    const json = this.#isClosed ? this.#json : this.#follower.status();
    if (json === this.#json) return;
    this.#json = json;
    this.#status = parse(json);
    for (const listener of this.#listeners) listener(this.#status);
  }
}

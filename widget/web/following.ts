import type { Follower } from "potlight-glue";
import type { Account, Connection, Question, Status } from "./types.js";

const MIN_POLL_MS = 1000;
const MAX_POLL_MS = 30_000;
const BIGINT_FIELDS = ["trust", "endowed", "closesAt"];

const parse = <T>(json = "null"): T =>
  JSON.parse(json, (name, value) => (value !== null && BIGINT_FIELDS.includes(name) ? BigInt(value) : value));

/** Polls a follower, and keeps queries from running in the middle of a sync. */
export class Following implements Connection {
  #follower: Follower;
  #status: Status;
  #listeners = new Set<(status: Status) => void>();
  #queue: Promise<unknown> = Promise.resolve();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  #isClosed = false;

  constructor(follower: Follower, status: Status) {
    this.#follower = follower;
    this.#status = status;
    this.#schedule();
  }

  get status(): Status {
    return this.#status;
  }

  question(id: string): Promise<Question | null> {
    return this.#inTurn(() => parse(this.#follower.question(id)));
  }

  account(key: string): Promise<Account | null> {
    return this.#inTurn(() => parse(this.#follower.account(key)));
  }

  openQuestions(): Promise<Question[]> {
    return this.#inTurn(() => this.#follower.open_questions().map((json) => parse<Question>(json)));
  }

  subscribe(listener: (status: Status) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#inTurn(() => this.#follower.free());
    this.#isClosed = true;
    clearTimeout(this.#timer);
  }

  #inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    if (this.#isClosed) return Promise.reject(new Error("The connection is closed."));
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => undefined);
    return result;
  }

  #schedule(): void {
    const { verdict, blockSeconds } = this.#status;
    this.#failures = verdict === "replayed" ? 0 : this.#failures + 1;
    const pause = Math.max((blockSeconds ?? 0) * 500, MIN_POLL_MS) * 2 ** this.#failures;
    this.#timer = setTimeout(() => this.#poll(), Math.min(pause, MAX_POLL_MS));
  }

  async #poll(): Promise<void> {
    const before = JSON.stringify(this.#status);
    this.#status = parse(await this.#inTurn(() => this.#follower.sync()));
    if (this.#isClosed) return;
    this.#schedule();
    if (JSON.stringify(this.#status) !== before) for (const listener of this.#listeners) listener(this.#status);
  }
}

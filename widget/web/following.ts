import type { Follower } from "potlight-glue";
import { ProposedCode } from "./code.js";
import type { Account, Connection, Diff, Question, Status } from "./types.js";

const MIN_POLL_MS = 1000;
/** There is a new certificate only with every sixteenth block. */
const CERTIFIED_POLL_MS = 5000;
const MAX_POLL_MS = 30_000;
const FIRST_VERDICT_MS = 3000;
const BIGINT_FIELDS = ["trust", "endowed", "closesAt"];

const parse = <T>(json = "null"): T =>
  JSON.parse(json, (name, value) => (value !== null && BIGINT_FIELDS.includes(name) ? BigInt(value) : value));

/** Gives the follower that replays, for when certified state will not do. It must hold to the last status. */
type Replay = (last: Status) => Promise<Follower>;

/** Polls a follower. The next poll does not wait for the last, so a slow hub delays no other. */
export class Following implements Connection {
  #follower: Follower;
  #replay: Replay | undefined;
  #fallingBack: Promise<void> | undefined;
  #whyReplayed: string | null = null;
  #json: string;
  #status: Status;
  #listeners = new Set<(status: Status) => void>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #latestPoll: Promise<void> | undefined;
  #failures = 0;
  #isClosed = false;
  #code = new ProposedCode(() => this.#status.hubs);

  static async start(follower: Follower, replay?: Replay): Promise<Following> {
    const following = new Following(follower, replay);
    await following.#firstVerdict();
    await following.#fallingBack;
    return following;
  }

  private constructor(follower: Follower, replay?: Replay) {
    this.#follower = follower;
    this.#replay = replay;
    this.#json = follower.status();
    this.#status = this.#parseStatus(this.#json);
  }

  get status(): Status {
    return this.#status;
  }

  async question(id: string): Promise<Question | null> {
    return (await this.#code.named(() => this.#question(id)))[0] ?? null;
  }

  async diff(id: string, options: { against?: string } = {}): Promise<Diff> {
    return this.#code.diff((await this.#question(id))[0] ?? null, options.against);
  }

  async account(key: string): Promise<Account | null> {
    return parse(await this.#read((follower) => follower.account(key)));
  }

  openQuestions({ subjects = true } = {}): Promise<Question[]> {
    const read = async (): Promise<Question[]> =>
      ((await this.#read((follower) => follower.open_questions())) ?? []).map((json) => parse<Question>(json));
    return subjects ? this.#code.named(read) : read();
  }

  async milestone(): Promise<string | null> {
    return (await this.#read((follower) => follower.milestone?.())) ?? null;
  }

  subscribe(listener: (status: Status) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#follower.free();
    this.#code.close();
    this.#isClosed = true;
    clearTimeout(this.#timer);
  }

  async #question(id: string): Promise<Question[]> {
    const json = await this.#read((follower) => follower.question(id));
    return json ? [parse(json)] : [];
  }

  async #read<T>(query: (follower: Follower) => T | Promise<T>): Promise<T> {
    if (this.#fallingBack) await this.#fallingBack;
    if (this.#isClosed) throw new Error("The connection is closed.");
    const [follower, { tip }] = [this.#follower, this.#status];
    const answer = query(follower);
    if (!(answer instanceof Promise)) return answer;
    // While parts are fetched, a newer certificate can come, or it can turn out that none will do.
    await answer.catch(() => undefined);
    this.#update();
    await this.#fallingBack;
    const isCurrent = follower === this.#follower && tip === this.#status.tip && !this.#isClosed;
    return isCurrent ? answer : this.#read(query);
  }

  /** Resolves once every hub has answered, or with any verdict if one is slow to. */
  async #firstVerdict(): Promise<void> {
    let patience: ReturnType<typeof setInterval> | undefined;
    const verdict = new Promise<void>((resolve) => {
      patience = setInterval(() => this.#status.verdict === "checking" || resolve(), FIRST_VERDICT_MS);
    });
    await Promise.race([this.#poll(), verdict]).finally(() => clearInterval(patience));
  }

  async #fallBack(replay: Replay, last: Status): Promise<void> {
    const follower = await replay(last).catch(() => undefined);
    if (!follower) {
      this.#replay = replay;
      return this.#publish(last);
    }
    (this.#isClosed ? follower : this.#follower).free();
    if (this.#isClosed) return;
    [this.#follower, this.#whyReplayed] = [follower, last.whyReplayed];
    this.#update();
    await this.#firstVerdict();
  }

  #schedule(): void {
    const { verdict, blockSeconds, certified } = this.#status;
    if (verdict === "replayed" || verdict === "certified") this.#failures = 0;
    const usual = certified ? CERTIFIED_POLL_MS : Math.max((blockSeconds ?? 0) * 500, MIN_POLL_MS);
    clearTimeout(this.#timer);
    if (!this.#isClosed)
      this.#timer = setTimeout(() => this.#poll(), Math.min(usual * 2 ** this.#failures, MAX_POLL_MS));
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

  #parseStatus(json: string): Status {
    const status = parse<Status>(json);
    return { ...status, whyReplayed: status.whyReplayed ?? this.#whyReplayed };
  }

  #update(): void {
    const json = this.#isClosed ? this.#json : this.#follower.status();
    if (json === this.#json) return;
    this.#json = json;
    const [status, replay] = [this.#parseStatus(json), this.#replay];
    if (status.whyReplayed && replay) {
      this.#replay = undefined;
      this.#fallingBack = this.#fallBack(replay, status);
    } else {
      this.#publish(status);
    }
  }

  #publish(status: Status): void {
    this.#status = status;
    for (const listener of this.#listeners) listener(status);
  }
}

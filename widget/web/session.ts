import * as glue from "potlight-signing-glue";
import { ProposedCode } from "./code.js";
import type { Draft } from "./drafts.js";
import { sign } from "./signers.js";
import { checkOptions, encode, inModule, parse, SigningError } from "./signing-core.js";
import type { Preview, Score, Session, SessionOptions, Signer, Standing } from "./signing-types.js";
import type { Account, Diff, Question } from "./types.js";

const MIN_POLL_MS = 200;
const MAX_POLL_MS = 5000;
const WAIT_MS = 600_000;

/** Verifies a hub's chain, from its latest certificate if it is long. It fails unless that works and no hub conflicts. */
export async function open(hub: string | URL, options: SessionOptions = {}): Promise<Session> {
  checkOptions(options, "chainId", "rulesId", "checkpoint", "state", "slug", "witnesses");
  const { witnesses = [], slug, chainId, rulesId, checkpoint, state } = options;
  const milestone = typeof state === "string" ? state : undefined;
  return inModule(async () => {
    const code = new ProposedCode(() => parse(inner.hubs()));
    const inner: glue.Session = await glue.open(
      [String(hub), ...witnesses],
      slug,
      chainId,
      rulesId,
      checkpoint,
      milestone,
      state === false,
      (gitOid) => code.subject(gitOid),
    );
    return new OpenSession(inner, code, parse(await inner.refresh()));
  });
}

class OpenSession implements Session {
  #inner: glue.Session;
  #code: ProposedCode;
  #standing: Standing;
  #last: Promise<unknown> = Promise.resolve();
  #isClosed = false;
  /** The previews made here, each with whether it takes the nonce that is free when it is signed. */
  #previews = new WeakMap<Preview, boolean>();

  constructor(inner: glue.Session, code: ProposedCode, standing: Standing) {
    this.#inner = inner;
    this.#code = code;
    this.#standing = standing;
  }

  get standing(): Standing {
    return this.#standing;
  }

  refresh(): Promise<Standing> {
    return this.#inTurn(() => this.#refresh());
  }

  async *blocks(): AsyncGenerator<Standing, void> {
    for (let tip = ""; !this.#isClosed; await this.#poll()) {
      if (tip === this.#standing.tip) continue;
      tip = this.#standing.tip;
      yield this.#standing;
    }
  }

  openQuestions(): Promise<Question[]> {
    const read = async (): Promise<Question[]> => this.#inner.open_questions().map((json) => parse<Question>(json));
    return this.#inTurn(() => this.#code.named(read));
  }

  diff(id: string, options: { against?: string } = {}): Promise<Diff> {
    return this.#inTurn(async () => {
      checkOptions(options, "against");
      return this.#code.diff(parse((await this.#inner.question(id)) ?? "null"), options.against);
    });
  }

  account(key: string): Promise<Account> {
    return this.#inTurn(() => parse(this.#inner.account(key)));
  }

  scores(key: string, afterHeight = 0): Promise<Score[]> {
    return this.#inTurn(async () => parse(await this.#inner.scores(key, afterHeight)));
  }

  preview(draft: Draft, signer: Signer | string): Promise<Preview> {
    return this.#inTurn(async () => {
      const [kind, fields] = encode(draft);
      await this.#refresh();
      const key = typeof signer === "string" ? signer : signer.publicKey;
      const preview = Object.freeze(parse<Preview>(await this.#inner.compose(kind, fields, key)));
      this.#previews.set(preview, draft.kind === "transfer" && draft.nonce === undefined);
      return preview;
    });
  }

  submit(preview: Preview, signer: Signer, options: { maxLoss?: bigint | number } = {}): Promise<string> {
    return this.#inTurn(async () => {
      checkOptions(options, "maxLoss");
      const { maxLoss } = options;
      const takesNextNonce = this.#previews.get(preview);
      if (takesNextNonce === undefined)
        throw new SigningError("draft", "Submit a preview that this session has made, once.");
      await this.#refresh();
      const { refusal, policySetting, worstLoss, unsigned } = parse<Preview>(
        await this.#inner.review(preview.unsigned, takesNextNonce),
      );
      if (refusal)
        throw new SigningError("refused", `The ${policySetting ? "hub" : "chain"} would refuse this: ${refusal}.`);
      // Written so that a limit which is no number refuses everything.
      if (maxLoss !== undefined && !(worstLoss <= maxLoss))
        throw new SigningError(
          "max-loss",
          `It can lose ${worstLoss} mT, which is more than the limit of ${maxLoss} mT.`,
        );
      const object = await sign(unsigned, signer);
      // Or a retry could pay twice.
      this.#previews.delete(preview);
      return this.#inner.submit(object, true);
    });
  }

  submitSigned(object: Uint8Array): Promise<string> {
    return this.#inTurn(() => this.#refresh().then(() => this.#inner.submit(object, false)));
  }

  async wait(id: string, options: { timeoutMs?: number } = {}): Promise<{ height: number; id: string }> {
    checkOptions(options, "timeoutMs");
    const { timeoutMs = WAIT_MS } = options;
    for (const deadline = Date.now() + timeoutMs; ; await this.#poll(deadline - Date.now())) {
      const block = await this.#inTurn(() => this.#inner.sealed(id));
      if (block) return parse(block);
      if (Date.now() >= deadline)
        throw new SigningError("unsealed", "It is in no verified block yet, and may still be sealed.");
    }
  }

  close(): void {
    if (this.#isClosed) return;
    void this.#last.then(() => {
      this.#code.close();
      this.#inner.free();
    });
    this.#isClosed = true;
  }

  async #refresh(): Promise<Standing> {
    this.#standing = parse(await this.#inner.refresh());
    return this.#standing;
  }

  async #poll(atMostMs = MAX_POLL_MS): Promise<void> {
    const pause = Math.min(Math.max((this.#standing.blockSeconds ?? 2) * 500, MIN_POLL_MS), MAX_POLL_MS, atMostMs);
    await new Promise((wake) => setTimeout(wake, pause));
    await this.refresh().catch((error: unknown) => {
      if (!this.#isClosed && !(error instanceof SigningError && error.code === "unreachable")) throw error;
    });
  }

  /** One at a time, so that two transfers never take one nonce. */
  #inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    if (this.#isClosed) return Promise.reject(new Error("The session is closed."));
    const result = this.#last.then(() => inModule(work));
    this.#last = result.catch(() => undefined);
    return result;
  }
}

// The code that proposals name. Its verifier is loaded when the first of them is met.

import type * as Glue from "potlight-code-glue";
import * as wasm from "potlight-wasm";
import { loader } from "./loader.js";
import type { Diff, HubStatus, Question } from "./types.js";

/** An answer waits no longer for a subject, which then comes with a later one. */
const PATIENCE_MS = 3000;
/** Code that is missing may be uploaded at any time. */
const RETRY_MS = 15_000;

let glue: typeof Glue;
const load = loader(async (options) => {
  glue = await wasm.codeGlue();
  return glue.default(options);
}, wasm.code);

export class ProposedCode {
  #hubs: () => Pick<HubStatus, "url" | "slug">[];
  #code: Glue.Code | undefined;
  #subjects = new Map<string, string>();
  #asked = new Map<string, { at: number; answered: Promise<unknown> }>();

  constructor(hubs: () => Pick<HubStatus, "url" | "slug">[]) {
    this.#hubs = hubs;
  }

  async subject(gitOid: string): Promise<string | null> {
    if (!this.#subjects.has(gitOid) && Date.now() - (this.#asked.get(gitOid)?.at ?? 0) > RETRY_MS) {
      const answered = new Promise((resolve) => {
        const patience = setTimeout(resolve, PATIENCE_MS);
        const found = this.#open().then(async (code) => {
          const subject = await code.subject(gitOid);
          if (subject) this.#subjects.set(gitOid, subject);
        });
        found.then(resolve, resolve).then(() => clearTimeout(patience));
      });
      this.#asked.set(gitOid, { at: Date.now(), answered });
    }
    await this.#asked.get(gitOid)?.answered;
    return this.#subjects.get(gitOid) ?? null;
  }

  /** What `read` gives, with the subjects of its proposals. It is read again once they are here, so it is current. */
  async named(read: () => Promise<Question[]>): Promise<Question[]> {
    const first = await read();
    const subjects = first.filter(({ kind }) => kind === "proposal").map(({ title }) => this.subject(title));
    if (subjects.length === 0) return first;
    await Promise.all(subjects);
    return (await read()).map((question) => {
      const subject = question.kind === "proposal" && this.#subjects.get(question.title);
      return subject ? { ...question, subject, headline: `Merge “${subject}”` } : question;
    });
  }

  async diff(proposal: Question | null, against?: string): Promise<Diff> {
    if (proposal?.kind !== "proposal") throw new Error("The verified chain has no proposal with that id.");
    return (await (await this.#open()).diff(proposal.title, against)) as Diff;
  }

  close(): void {
    this.#code?.free();
    this.#code = undefined;
  }

  async #open(): Promise<Glue.Code> {
    await load();
    const hubs = this.#hubs();
    this.#code ??= new glue.Code(
      hubs.map(({ url }) => url),
      hubs.map(({ slug }) => slug),
    );
    return this.#code;
  }
}

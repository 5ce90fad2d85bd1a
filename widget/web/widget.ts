import { element } from "./dom.js";
import { DraftForm } from "./draft.js";
import { visible } from "./format.js";
import { lease } from "./shared.js";
import type { Account, Connection, Question, Status } from "./types.js";
import { verdictText } from "./views.js";
import css from "./widget.css";

const RETRY_MS = 15_000;
/** How often a certificate's age is brought up to date, and parts that could not be read are tried again. */
const AGE_MS = 10_000;

export interface Content {
  nodes: Node[];
  question?: Question;
  account?: Account;
}

/** Reads what one kind of widget shows. It throws if the chain has no such thing. */
export type Reader = (connection: Connection, attribute: (name: string) => string | undefined) => Promise<Content>;

/** A constructed sheet needs no `style-src` in the embedding page's policy. */
const sheet = globalThis.CSSStyleSheet && new CSSStyleSheet();
sheet?.replaceSync(css);

/** A server that renders the embedding page imports this too, and has no elements. */
const Base = globalThis.HTMLElement ?? Object;

/** The life of any widget: connecting, redrawing, and saying what went wrong. */
export class Widget extends Base {
  static observedAttributes = [
    "hub",
    "slug",
    "chain-id",
    "rules-id",
    "checkpoint",
    "state",
    "witnesses",
    "wallet",
    "question",
    "account",
    "key",
  ];

  #read: Reader;
  #body = element("div", {});
  #sentence = element("span", {});
  #meaning = element("p", {});
  #more = element("details", {}, element("summary", {}, "What this means"));
  #verdict = element("div", { className: "verdict" }, this.#sentence);
  #draft = new DraftForm((ppm) => this.#emit("pot-forecast", { ppm }));
  #run: AbortController | undefined;
  #shown: Status | undefined;

  constructor(read: Reader) {
    super();
    this.#read = read;
    const shadow = this.attachShadow({ mode: "open" });
    shadow.adoptedStyleSheets = [sheet];
    shadow.append(this.#body, this.#draft.root, this.#verdict);
  }

  connectedCallback(): void {
    this.#restart();
  }

  disconnectedCallback(): void {
    this.#run?.abort();
  }

  attributeChangedCallback(): void {
    if (this.isConnected) this.#restart();
  }

  #restart(): void {
    this.#run?.abort();
    this.#run = new AbortController();
    const { signal } = this.#run;
    // Attributes arrive one at a time, and only the last set of them should connect.
    queueMicrotask(() => signal.aborted || this.#follow(signal));
  }

  #attribute = (name: string): string | undefined => this.getAttribute(name)?.trim() || undefined;

  /** Frameworks write a boolean as its name. */
  #state(): boolean | string {
    const state = this.#attribute("state") ?? String(this.hasAttribute("state"));
    return state !== "false" && (state === "true" || state);
  }

  async #follow(signal: AbortSignal): Promise<void> {
    this.#show("checking", ["Checking…"], []);
    const get = this.#attribute;
    const options = {
      slug: get("slug"),
      chainId: get("chain-id"),
      rulesId: get("rules-id"),
      checkpoint: get("checkpoint"),
      state: this.#state(),
    };
    const leased = lease(get("hub") ?? "", {
      ...options,
      witnesses: get("witnesses")
        ?.split(/[\s,]+/)
        .filter(Boolean),
    });
    signal.addEventListener("abort", leased.release);
    try {
      const connection = await leased.connection;
      if (signal.aborted) return;
      signal.addEventListener(
        "abort",
        connection.subscribe(() => this.#draw(connection, signal)),
      );
      const ageing = setInterval(() => connection.status.certified && this.#age(connection, signal), AGE_MS);
      signal.addEventListener("abort", () => clearInterval(ageing));
      await this.#draw(connection, signal);
    } catch (error) {
      if (signal.aborted) return;
      this.#fail(error);
      setTimeout(() => signal.aborted || this.#restart(), RETRY_MS);
    }
  }

  #age(connection: Connection, signal: AbortSignal): void {
    if (this.dataset.verdict === "error") this.#draw(connection, signal);
    else if (this.#shown) this.#say(...this.#describe(this.#shown));
  }

  /** The fold stays the same element, so that a new block neither closes it nor takes its focus. */
  #say(sentence: string, meaning?: string): void {
    [this.#sentence.textContent, this.#meaning.textContent] = [sentence, meaning ?? ""];
    if (!meaning) this.#more.remove();
    else if (!this.#more.parentNode) this.#verdict.appendChild(this.#more).append(this.#meaning);
  }

  #describe(status: Status): [string, string?] {
    return verdictText(status, Boolean(this.#attribute("rules-id") ?? status.certified?.vouchedHeight));
  }

  async #draw(connection: Connection, signal: AbortSignal): Promise<void> {
    const { status } = connection;
    // A newer status has a drawing of its own, so that the figures and the verdict are about one block.
    const isOutdated = (): boolean => signal.aborted || status !== connection.status;
    try {
      const { nodes, ...shown } = await this.#read(connection, this.#attribute);
      if (isOutdated()) return;
      const isSound = status.verdict === "replayed" || status.verdict === "certified";
      const wallet = isSound && shown.question?.takesForecasts && this.#wallet(status);
      if (wallet && shown.question) this.#draft.offer(wallet, shown.question, status);
      this.#show(status.verdict, this.#describe(status), nodes, Boolean(wallet));
      this.#shown = status;
      this.#verdict.classList.toggle("unbacked", status.backedBy !== "votes");
      if (status.witnessedHeight !== null) this.dataset.witnessedHeight = String(status.witnessedHeight);
      this.#emit("pot-update", { status, ...shown });
    } catch (error) {
      if (!isOutdated()) this.#fail(error);
    }
  }

  #wallet(status: Status): URL {
    const wallet = new URL(this.#attribute("wallet") ?? status.hubs[0]?.url ?? "", document.baseURI);
    if (!/^https?:$/.test(wallet.protocol)) throw new Error("The wallet's URL must start with http:// or https://.");
    return wallet;
  }

  #show(verdict: string, text: [string, string?], nodes: Node[], hasDraft = false): void {
    this.#shown = undefined;
    this.dataset.verdict = verdict;
    delete this.dataset.witnessedHeight;
    this.#say(...text);
    this.#body.replaceChildren(...nodes);
    this.#draft.root.hidden = !hasDraft;
  }

  #fail(error: unknown): void {
    const message = error instanceof Error ? error.message : String(error);
    this.#show("error", [visible(message)], []);
    this.#emit("pot-error", { message });
  }

  #emit(name: string, detail: object): void {
    this.dispatchEvent(new CustomEvent(name, { detail, bubbles: true, composed: true }));
  }
}

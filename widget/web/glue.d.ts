// The bundler resolves these, since they come from the Rust build.

declare module "potlight-glue" {
  type Pins = [chainId: string | undefined, rulesId: string | undefined, checkpoint: string | undefined];

  /** A replay has its answers at hand, and certified state is fetched. */
  type Answer<T> = T | undefined | Promise<T | undefined>;

  export interface Follower {
    poll(changed: () => void): Promise<void>;
    status(): string;
    question(id: string): Answer<string>;
    account(key: string): Answer<string>;
    open_questions(): Answer<string[]>;
    milestone?(): Answer<string>;
    free(): void;
  }

  export default function init(options: { module_or_path: BufferSource | Response }): Promise<unknown>;
  export function verify(bytes: Uint8Array, ...pins: Pins): Promise<string>;
  export function follow(hubs: string[], slug: string | undefined, ...pins: Pins): Promise<Follower>;
}

declare module "potlight-certified-glue" {
  import init, { type Follower, type follow as replay } from "potlight-glue";

  export default init;
  export function follow(...args: [...Parameters<typeof replay>, state: string | undefined]): Promise<Follower>;
}

declare module "potlight-code-glue" {
  import init from "potlight-glue";

  export default init;
  export class Code {
    constructor(urls: string[], slugs: string[]);
    subject(gitOid: string): Promise<string | undefined>;
    diff(gitOid: string, against: string | undefined): Promise<unknown>;
    free(): void;
  }
}

declare module "potlight-signing-glue" {
  import init, { type follow } from "potlight-glue";

  export class Key {
    static open(file: Uint8Array, password: string | undefined): Key;
    static from_seed(seed: Uint8Array): Key;
    public_key(): string;
    sign(draft: Draft): Uint8Array;
    free(): void;
  }

  export class Draft {
    static assemble(kind: string, fields: string, signer: string, chainId: string): Draft;
    static parse(file: Uint8Array): Draft;
    file(): string;
    digest(): Uint8Array<ArrayBuffer>;
    inspect(): string;
    signed(signature: Uint8Array): Uint8Array;
    free(): void;
  }

  export interface Session {
    refresh(): Promise<string>;
    hubs(): string;
    question(id: string): Promise<string | undefined>;
    open_questions(): string[];
    account(key: string): string;
    scores(key: string, afterHeight: number): Promise<string>;
    compose(kind: string, fields: string, signer: string): Promise<string>;
    review(file: string, takesNextNonce: boolean): Promise<string>;
    submit(object: Uint8Array, isNew: boolean): Promise<string>;
    sealed(id: string): string | undefined;
    free(): void;
  }

  export default init;
  export function spellings(key: string): string[];
  export function open(
    ...args: [
      ...Parameters<typeof follow>,
      state: string | undefined,
      replays: boolean,
      subject: (gitOid: string) => Promise<string | null>,
    ]
  ): Promise<Session>;
}

declare module "potlight-wasm" {
  export function replaying(): Promise<BufferSource | Response>;
  export function certified(): Promise<BufferSource | Response>;
  export function code(): Promise<BufferSource | Response>;
  export function codeGlue(): Promise<typeof import("potlight-code-glue")>;
}

declare module "*.wasm" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

declare module "*.css" {
  const text: string;
  export default text;
}

// The bundler resolves these two, since both come from the Rust build.

declare module "potlight-glue" {
  type Pins = [chainId: string | undefined, rulesId: string | undefined, checkpoint: string | undefined];

  export interface Follower {
    poll(changed: () => void): Promise<void>;
    status(): string;
    question(id: string): string | undefined;
    account(key: string): string | undefined;
    open_questions(): string[];
    free(): void;
  }

  export default function init(options: { module_or_path: BufferSource | Response }): Promise<unknown>;
  export function verify(bytes: Uint8Array, ...pins: Pins): Promise<string>;
  export function follow(hubs: string[], slug: string | undefined, ...pins: Pins): Promise<Follower>;
}

declare module "potlight-wasm" {
  export default function wasm(): Promise<BufferSource | Response>;
}

declare module "*.wasm" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

declare module "*.css" {
  const text: string;
  export default text;
}

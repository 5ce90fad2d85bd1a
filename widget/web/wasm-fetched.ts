// For the script tag. The script's own integrity hash covers these, and so the verifiers too.

declare const WASM_INTEGRITY: string;
declare const CERTIFIED_WASM_INTEGRITY: string;

const fetched = (file: string, integrity: string) => (): Promise<Response> =>
  fetch(new URL(file, import.meta.url), { integrity, credentials: "same-origin" });

export const replaying = fetched("widgets.wasm", WASM_INTEGRITY);
export const certified = fetched("widgets-certified.wasm", CERTIFIED_WASM_INTEGRITY);

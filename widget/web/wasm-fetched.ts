// For the script tag. The script's own integrity hash covers this one, and so the verifier too.

declare const WASM_INTEGRITY: string;

export default (): Promise<Response> =>
  fetch(new URL("widgets.wasm", import.meta.url), { integrity: WASM_INTEGRITY, credentials: "same-origin" });

// For the script tag. The script's own integrity hash covers these, and so the verifiers too.

declare const WASM_INTEGRITY: string;
declare const CERTIFIED_WASM_INTEGRITY: string;
declare const CODE_WASM_INTEGRITY: string;
declare const CODE_SCRIPT_INTEGRITY: string;

const fetched = (file: string, integrity: string) => (): Promise<Response> =>
  fetch(new URL(file, import.meta.url), { integrity, credentials: "same-origin" });

export const replaying = fetched("widgets.wasm", WASM_INTEGRITY);
export const certified = fetched("widgets-certified.wasm", CERTIFIED_WASM_INTEGRITY);
export const code = fetched("widgets-code.wasm", CODE_WASM_INTEGRITY);

/** An import takes no hash, but it gives the module that a preload has checked. */
export async function codeGlue(): Promise<typeof import("potlight-code-glue")> {
  const [{ href }, link] = [new URL("widgets-code.js", import.meta.url), document.createElement("link")];
  await new Promise((onload, onerror) =>
    document.head.append(
      Object.assign(link, { rel: "modulepreload", href, integrity: CODE_SCRIPT_INTEGRITY, onload, onerror }),
    ),
  );
  return import(href);
}

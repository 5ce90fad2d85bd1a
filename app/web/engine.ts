// Starts the verifier. On a first visit, its name says which chain to fetch while its module loads.

import { prefetch, take } from "./prefetch.ts";

// For browser/src/http/prefetched.rs.
Object.assign(globalThis, { potlightPrefetched: take });
// First, so that it need not wait for a connection.
const module = fetch(new URL("verifier_bg.wasm", import.meta.url));
// The engine asks for whatever is missing, and says what is wrong.
if (self.name) prefetch(new URLSearchParams(self.name)).catch(() => undefined);

// A variable, since wasm-bindgen writes this file after the types are checked.
const glue = "./verifier.js";
await (await import(glue)).default({ module_or_path: module });

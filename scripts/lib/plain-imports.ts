// Numbers the imports of each module that it is given, and of its glue. wasm-bindgen ends their names in hashes, which do not compress.

import { readFileSync, writeFileSync } from "node:fs";

const HASHED = /(__wbg_\w+?_)([0-9a-f]{16})/g;

for (const module of process.argv.slice(2)) {
  const hashes = new Map<string, string[]>();
  // A name keeps its length, so nothing else in the module moves.
  const numbered = (_: string, name: string, hash: string): string => {
    const known = hashes.get(name) ?? [];
    if (!known.includes(hash)) hashes.set(name, [...known, hash]);
    return name + String(hashes.get(name)?.indexOf(hash)).padStart(16, "0");
  };
  for (const file of [`${module}.js`, `${module}_bg.wasm`])
    writeFileSync(file, readFileSync(file, "latin1").replace(HASHED, numbered), "latin1");
}

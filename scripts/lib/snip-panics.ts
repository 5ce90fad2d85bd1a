// Makes each panic in a module a bare trap, so that wasm-opt can drop what only formats its message.
// A widget has no hook that could show one.

import { readFileSync, writeFileSync } from "node:fs";
import binaryen from "binaryen";

/** The package's types put this on a module, where it is not. */
const { setBody } = (binaryen as unknown as Pick<binaryen.Module, "Function">).Function;
const PANICS = /panicking|unwrap_failed|expect_failed|slice_(index|error)_fail|len_mismatch_fail|panic_already/;

for (const file of process.argv.slice(2)) {
  const module = binaryen.readBinary(readFileSync(file));
  for (let index = 0; index < module.getNumFunctions(); index++) {
    const found = module.getFunctionByIndex(index);
    const { name, body } = binaryen.getFunctionInfo(found);
    if (body && PANICS.test(name)) setBody(found, module.unreachable());
  }
  binaryen.setDebugInfo(true);
  writeFileSync(file, module.emitBinary());
}

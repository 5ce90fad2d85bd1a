// A project of its own, outside the checkout, with the npm tarball from scripts/package installed.

import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./hub.ts";
import { outputOf } from "./programs.ts";

const built = () =>
  join(
    root,
    "target/package",
    readdirSync(join(root, "target/package")).find((name) => name.endsWith(".tgz")),
  );

export async function project(cwd, files, tarball = built()) {
  for (const [name, text] of Object.entries({ "package.json": '{"type": "module"}', ...files }))
    writeFileSync(join(cwd, name), text);
  await outputOf("npm", ["install", "--offline", "--no-audit", "--no-fund", tarball], {
    cwd,
  });
  return async (program, ...args) => String(await outputOf(program, args, { cwd, timeout: 120_000 }));
}

const STRICT = ["--strict", "--noEmit", "--allowJs", "--checkJs", "--module", "nodenext", "--target", "es2022"];

/** What a strict type check finds in `files`. */
export const typeErrors = (inProject, ...files) => inProject(join(root, "node_modules/.bin/tsc"), ...STRICT, ...files);

// The check that keeps the page's source in layers refuses what it should.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "./support/hub.ts";
import { runProgram } from "./support/programs.ts";
import { expect, test } from "./support/test.ts";

test("an upward or sideways import, a circle, a stray file and a long line are each named", async ({ elsewhere }) => {
  const files = {
    "pages/home.rs": 'use crate::{features::{a::A, b}, ui::X};\n// crate::shell\nconst S: &str = "crate::shell";',
    "features/a.rs": "use crate::{\n  dom,\n  pages::{self, home},\n};\nuse super::b::B;",
    "features/b/inner.rs": "fn f() { super::super::a::g() }",
    "ui/mod.rs": "use potlight_light_client::state::Subject;\nfn f() { crate::state::app() }",
    "route.rs": `use super::ui::X;\n// ${"x".repeat(158)}`,
    "stray.rs": "",
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(elsewhere, name)), { recursive: true });
    writeFileSync(join(elsewhere, name), text);
  }
  const { status, stderr } = await runProgram(join(root, "scripts/check-layers"), [elsewhere]);
  expect([status, ...stderr.trim().split("\n")]).toEqual([
    1,
    "features/a.rs imports pages",
    "route.rs:2 is longer than 160 columns",
    "route.rs imports ui",
    "stray.rs is in no layer",
    "ui/mod.rs imports state",
    "these import one another: features/a → features/b → features/a",
  ]);
});

for (const [folder, files, circle] of [
  [
    "src",
    { "state/mod.rs": "pub use a::A;", "state/a.rs": "use super::b;", "state/b.rs": "use super::A;" },
    "state/a → state/b → state/a",
  ],
  ["cli/src", { "a.rs": "use crate::b::B;", "b/inner.rs": "use crate::{a::A, c};" }, "a → b → a"],
]) {
  test(`the circle ${circle} is named`, async ({ elsewhere }) => {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(elsewhere, folder, name)), { recursive: true });
      writeFileSync(join(elsewhere, folder, name), text);
    }
    const { status, stderr } = await runProgram(join(root, "scripts/check-layers"), [join(elsewhere, folder)]);
    expect([status, stderr]).toEqual([1, `these import one another: ${circle}\n`]);
  });
}

// The conformance cases, through the page and the verifier as they ship.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import { expect, field, status, test, upload } from "./support/test.ts";

const vector = (name) => readFileSync(join(root, "tests/vectors", name));
const FIELDS = { "--chain-id": "Chain id", "--rules-id": "Rules id", "--checkpoint": "Checkpoint" };

test("every case gives its result as wasm", async ({ page, run }) => {
  test.slow();
  await page.goto(`${(await run(Server.site())).url}#/check`);
  let filled = false;
  for (const { file, args, expect: expected } of JSON.parse(vector("cases.json"))) {
    if (filled || args.length > 0) {
      for (const [flag, label] of Object.entries(FIELDS)) {
        await field(page, label).fill(args.includes(flag) ? args[args.indexOf(flag) + 1] : "");
      }
    }
    filled = args.length > 0;
    await upload(page.locator("input[type=file]"), vector(file), file);
    await page.waitForFunction(
      (name) => document.querySelector("#status:has(#report)")?.textContent.includes(name),
      file,
    );
    const [report, verdict] = await status(page).evaluate((element) => [
      JSON.parse(element.querySelector("#report").textContent),
      element.dataset.verdict,
    ]);
    expect(Object.fromEntries(Object.keys(expected).map((key) => [key, report[key]])), file).toEqual(expected);
    expect(verdict, file).toBe({ snapshot: "linked", archive: "replayed" }[report.kind] ?? "invalid");
  }
});

// The conformance cases, through the page and the verifier as they ship.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import { expect, field, status, test, upload } from "./support/test.ts";

const vector = (name) => readFileSync(join(root, "tests/vectors", name));
const FIELDS = { "--chain-id": "Chain id", "--rules-id": "Rules id", "--checkpoint": "Checkpoint" };

// It would fetch every file, whichever the engine uses.
test.use({ serviceWorkers: "block" });

for (const arithmetic of ["fused", "unfused"]) {
  test(`every case gives its result as wasm, ${arithmetic}`, async ({ page, run }) => {
    test.slow();
    const site = await run(Server.site());
    if (arithmetic === "unfused") {
      const script = `${site.folder}verifier.js`;
      site.files.set(script, `WebAssembly.validate = () => false;${site.files.get(script)}`);
    }
    await page.goto(`${site.url}#/check`);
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
    expect(site.requests.some((url) => url.includes("/fused-"))).toBe(arithmetic === "fused");
  });
}

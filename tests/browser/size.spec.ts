// The download limits of docs/performance.md, on what a browser really asks for.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { dist, Hub, root } from "./support/hub.ts";
import { outputOf, runProgram } from "./support/programs.ts";
import { Server } from "./support/servers.ts";
import { expect, expectVerdict, link, saveData, test } from "./support/test.ts";

function gzippedKb(site) {
  const files = [...new Set(site.requests)].map((path) => site.files.get(path.slice(1).replace(/\/$/, "/index.html")));
  const kb = files.reduce((sum, file) => sum + (file ? gzipSync(file, { level: 9 }).length : 0), 0) / 1000;
  console.log(`${test.info().title}: ${kb.toFixed(0)} KB`);
  return kb;
}

test.use({ serviceWorkers: "block" });

/** What Home asks for once it has its content: the other pages, their queries, and the worker that names proposals. */
const AFTER_HOME = /\/((pages|question|answers|chunk_\d+)-|code[._])/;

for (const verdict of ["replayed", "certified"]) {
  test(`Home shows its content, ${verdict}, before any later part is asked for`, async ({ page, run }) => {
    const demo = await run(verdict === "certified" ? Hub.demo(1, "--history", "400") : Hub.demo(1));
    const site = await run(Server.site());
    if (verdict === "certified") await saveData(page);
    // These get no answer, so Home cannot have needed them.
    site.intercept = ({ url }) => AFTER_HOME.test(url) && Boolean(site.requests.pop());
    const cardsWhenAsked = page.waitForRequest(/pages-/).then(() => page.locator(".question").count());
    await page.goto(await demo.link({ site: site.url }));
    await expectVerdict(page, verdict);
    await expect(link(page, "Find a question")).toBeVisible();
    await expect(page.locator(".latest time")).not.toBeEmpty();
    await expect(page.locator("section", { hasText: "Core predictions" }).locator(".question").first()).toBeVisible();
    expect(await cardsWhenAsked).toBeGreaterThan(0);
    gzippedKb(site);
  });
}

test("only the part that is loaded after a test for relaxed SIMD has any", async () => {
  const [wasmOpt, flags] = [join(root, "node_modules/.bin/wasm-opt"), ["--all-features", "--disable-relaxed-simd"]];
  const verifying = readdirSync(dist).filter((name) => /^(verifier|answers|fused|chunk|widgets).*\.wasm$/.test(name));
  const needIt = [];
  for (const name of verifying)
    if ((await runProgram(wasmOpt, [join(dist, name), ...flags])).status !== 0) needIt.push(name);
  expect(needIt).toEqual([expect.stringMatching(/^fused-/)]);
});

test("no module has the instruction that Firefox up to 127 compiles wrongly", async () => {
  const [modules, withIt] = [readdirSync(dist).filter((name) => name.endsWith(".wasm")), []];
  for (const name of modules) {
    // The opcode's bytes occur in data too, so only the modules that have them are read as text.
    if (!readFileSync(join(dist, name)).includes(Buffer.from([0xfd, 0x52]))) continue;
    const text = await outputOf(join(root, "node_modules/.bin/wasm-dis"), [join(dist, name), "--all-features"]);
    if (text.includes("v128.bitselect")) withIt.push(name);
  }
  expect(modules).toContain("verifier_bg.wasm");
  expect(withIt).toEqual([]);
});

test("all that a widget loads is at most 240 KB", async ({ page, run, demo }) => {
  const site = await run(Server.site());
  await page.goto(`${site.url}frame.html#pot-tip?hub=${demo.url}`);
  await expect(page.locator("pot-tip")).toHaveAttribute("data-verdict", "replayed");
  expect(gzippedKb(site)).toBeLessThanOrEqual(240);
});

async function certifiedWidgetKb(page, run, demo) {
  const site = await run(Server.site());
  await page.goto(`${site.url}frame.html#pot-core-prediction?hub=${demo.url}&state=true`);
  await expect(page.locator("pot-core-prediction")).toHaveAttribute("data-verdict", "certified");
  return gzippedKb(site);
}

// This limit is missed: see docs/performance.md. The next test keeps the miss from growing.
test.fail("all the code that a certified widget loads is at most 120 KB", async ({ page, run, demo }) => {
  expect(await certifiedWidgetKb(page, run, demo)).toBeLessThanOrEqual(120);
});

test("a certified widget is no further over its limit than the manual says", async ({ page, run, demo }) => {
  expect(await certifiedWidgetKb(page, run, demo)).toBeLessThanOrEqual(135);
});

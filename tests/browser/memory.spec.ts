// Threads that run out of memory, or stop for another reason.

import { headlessShell } from "../../playwright.config.ts";
import { engineOf } from "./support/engine.ts";
import { Hub } from "./support/hub.ts";
import {
  beginWallet,
  blocksPass,
  button,
  expect,
  expectVerdict,
  go,
  open,
  status,
  test,
  upload,
} from "./support/test.ts";

const MAX_PAGES = 768;

test.use({
  expectedCrash: /unreachable|invalid malloc request|the browser has failed/,
  // No module gets more than 48 MiB.
  launchOptions: { ...headlessShell, args: [...headlessShell.args, `--js-flags=--wasm-max-mem-pages=${MAX_PAGES}`] },
});

/** Uses up what a module has left under the cap, as a long chain would. */
const exhaust = (thread, glue) =>
  thread.evaluate(
    async ([glue, pages]) => {
      const { memory } = await (await import(glue)).default();
      memory.grow(pages - memory.grow(0));
    },
    [glue, MAX_PAGES],
  );

test("an engine that runs out of memory says so, and another tab carries on", async ({ page, context, run, demo }) => {
  const hub = await run(Hub.quiet(1));
  await open(page, hub.url);
  const other = await context.newPage();
  await open(other, hub.url);
  await exhaust(engineOf(page), "./verifier.js");
  await go(page, "check");
  await upload(page.locator("input[type=file]"), await demo.bytes("archive.cbor"));
  await expect(page.locator("[data-verdict=stopped]")).toContainText("run out of memory");

  await go(page, "");
  await expectVerdict(page, "stopped");
  await expect(status(page)).toContainText("This tab is not verifying. Potlight has run out of memory.");
  await expect(status(page)).not.toHaveAttribute("data-height");
  await blocksPass(other, 3);
  await page.reload();
  await expectVerdict(page, "replayed");
});

test("a page that runs out of memory says so, in the place of its verdict", async ({ page, run }) => {
  await open(page, (await run(Hub.quiet(1))).url);
  // Now, since the page may run out by itself, as its later parts start.
  const search = await page.getByRole("search").locator("input").elementHandle();
  await exhaust(page, "./potlight-app.js");
  await search.evaluate((input) => {
    input.value = "x".repeat(8 << 20);
    input.dispatchEvent(new Event("input", { bubbles: true }));
  });
  await expect(page.locator("body")).toHaveText(/^Potlight has run out of memory\./);
  await expect(status(page)).toHaveCount(0);
});

test("a keyring that is short of memory says so, and the verdict stands", async ({ page, run }) => {
  await open(page, (await run(Hub.quiet(1))).url);
  await beginWallet(page);
  await button(page, "Create the wallet").click();
  await expect(page.getByText(/not enough free memory/)).toBeVisible();
  await blocksPass(page, 2);
});

test("a trap inside a promise leaves no verdict standing, and another rejection does", async ({ page, run }) => {
  await open(page, (await run(Hub.quiet(1))).url);
  await engineOf(page).evaluate(() => void Promise.reject(new Error("the browser has failed")));
  await blocksPass(page, 2);
  await engineOf(page).evaluate(
    () => void setTimeout(() => Promise.reject(new WebAssembly.RuntimeError("unreachable"))),
  );
  await expectVerdict(page, "stopped");
  await expect(status(page)).toContainText("has stopped. Reload the page.");
});

// The page on a slow link, while its own files are still on their way.

import { Server } from "./support/servers.ts";
import { expect, expectVerdict, link, test } from "./support/test.ts";

async function homeWithoutPages(page, run, demo) {
  const site = await run(Server.site());
  const release = site.hold(/\/pages-/);
  await page.goto(await demo.link({ site: site.url }));
  await expect(page.locator(".question").first()).toBeVisible();
  return release;
}

async function search(page, text) {
  await page.getByRole("searchbox", { name: "Search", exact: true }).fill(text);
  await page.keyboard.press("Enter");
  await expect(page.getByText("Loading the search…")).toBeVisible();
}

test("the offline copy waits for a verifier that is slow to load", async ({ page, run, demo }) => {
  const site = await run(Server.site());
  const release = site.hold(/\/verifier_bg\.wasm/);
  const isAskedFor = () => site.requests.some((url) => url.endsWith("/service-worker.js"));
  await page.clock.install();
  await page.goto(await demo.link({ site: site.url }));
  await expectVerdict(page, "checking");
  await page.clock.runFor(4500);
  // A request that the page had made meanwhile would arrive before this one.
  await page.evaluate(() => fetch("SHA256SUMS").then(() => {}));
  expect(isAskedFor()).toBe(false);
  release();
  await expectVerdict(page, "replayed");
  await expect.poll(isAskedFor).toBe(true);
});

test.describe("without an offline copy", () => {
  test.use({ serviceWorkers: "block" });

  test("the engine loads beside the page's module, and only once", async ({ page, run, demo }) => {
    const site = await run(Server.site());
    const release = site.hold(/\/potlight-app_bg\.wasm/);
    await page.goto(await demo.link({ site: site.url }), { waitUntil: "commit" });
    // The engine asks for this as it announces itself, so the page has missed that.
    await expect.poll(() => site.requests.some((url) => url.includes("/fused-"))).toBe(true);
    release();
    await expectVerdict(page, "replayed");
    await expect.poll(() => page.workers().filter((worker) => worker.url().includes("verifier")).length).toBe(1);
  });

  test("a page says that it is loading, and its title then gets the focus", async ({ page, run, demo }) => {
    const release = await homeWithoutPages(page, run, demo);
    await link(page, "Find a question").click();
    await expect(page.getByRole("heading", { name: "Loading" })).toBeFocused();
    release();
    await expect(page.getByRole("heading", { name: "Questions", level: 1 })).toBeFocused();
  });

  test("an early search is made once it can be", async ({ page, run, demo }) => {
    const release = await homeWithoutPages(page, run, demo);
    await search(page, "scores");
    release();
    await expect(page).toHaveURL(/#\/search\?q=scores/);
  });

  test("an early search is dropped by typing on, or by going elsewhere", async ({ page, run, demo }) => {
    const release = await homeWithoutPages(page, run, demo);
    await search(page, "scores");
    await page.keyboard.type("x");
    await expect(page.getByText("Loading the search…")).toBeHidden();
    await search(page, "rounds");
    await link(page, "Find a question").click();
    await expect(page.locator("h1")).toHaveText("Loading");
    release();
    await expect(page.locator("h1")).toHaveText("Questions");
    await expect(page).not.toHaveURL(/search/);
  });

  test("pages that cannot be loaded are reported, the verdict stands, and they are asked for again", async ({
    page,
    run,
    demo,
  }) => {
    const site = await run(Server.site());
    site.intercept = ({ url }, response) => url.includes("/pages-") && Boolean(response.writeHead(404).end());
    await page.goto(await demo.link({ site: site.url }));
    await expect(page.getByText("A part of Potlight could not be loaded")).toBeVisible();
    await expectVerdict(page, "replayed");
    await link(page, "Find a question").click();
    await expect(page.locator("h1")).toHaveText("Not loaded");
    site.intercept = () => false;
    await expect(page.locator("h1")).toHaveText("Questions");
  });
});

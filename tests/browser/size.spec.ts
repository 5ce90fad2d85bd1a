// The download limits of docs/performance.md, on what a browser really asks for.

import { gzipSync } from "node:zlib";
import { Server } from "./support/servers.ts";
import { expect, expectVerdict, status, test } from "./support/test.ts";

function gzippedKb(site) {
  const files = [...new Set(site.requests)].map((path) => site.files.get(path.slice(1).replace(/\/$/, "/index.html")));
  const kb = files.reduce((sum, file) => sum + (file ? gzipSync(file, { level: 9 }).length : 0), 0) / 1000;
  console.log(`${test.info().title}: ${kb.toFixed(0)} KB`);
  return kb;
}

test.use({ serviceWorkers: "block" });

test("all that loads before the first verdict is at most 700 KB", async ({ page, run, demo }) => {
  const site = await run(Server.site());
  // Whatever is asked for once there is a verdict gets no answer, so the verdict cannot have needed it.
  site.intercept = ({ url }) => /\/(pages|answers|chunk_\d+)-/.test(url) && Boolean(site.requests.pop());
  const verdictWhenAsked = page.waitForRequest(/pages-/).then(() => status(page).getAttribute("data-verdict"));
  await page.goto(demo.link({ site: site.url }));
  await expectVerdict(page, "replayed");
  expect(await verdictWhenAsked).not.toBe("checking");
  expect(gzippedKb(site)).toBeLessThanOrEqual(700);
});

test("all that a widget loads is at most 200 KB", async ({ page, run, demo }) => {
  const site = await run(Server.site());
  await page.goto(`${site.url}frame.html#pot-tip?hub=${demo.url}`);
  await expect(page.locator("pot-tip")).toHaveAttribute("data-verdict", "replayed");
  expect(gzippedKb(site)).toBeLessThanOrEqual(200);
});

test("all the code that a certified widget loads is at most 90 KB", async ({ page, run, demo }) => {
  const site = await run(Server.site());
  await page.goto(`${site.url}frame.html#pot-core-prediction?hub=${demo.url}&state=true`);
  await expect(page.locator("pot-core-prediction")).toHaveAttribute("data-verdict", "certified");
  expect(gzippedKb(site)).toBeLessThanOrEqual(90);
});

test("pages that cannot be loaded are reported, and the verdict stands", async ({ page, run, demo }) => {
  const site = await run(Server.site());
  site.intercept = ({ url }, response) => url.includes("/pages-") && Boolean(response.writeHead(404).end());
  await page.goto(demo.link({ site: site.url }));
  await expect(page.getByText("A part of Potlight could not be loaded")).toBeVisible();
  await expectVerdict(page, "replayed");
});

// Getting to a chain and around it: links, search, proxies and upgrades.

import { Hub } from "./support/hub.ts";
import { Nginx } from "./support/nginx.ts";
import { Server } from "./support/servers.ts";
import { button, expect, expectVerdict, go, link, open, status, storage, test } from "./support/test.ts";

const flipped = (hex) => (hex[0] === "0" ? "1" : "0") + hex.slice(1);

for (const name of ["chain", "rules", "checkpoint"]) {
  test(`a link with a wrong digit in its ${name} leaves nothing behind`, async ({ page, run }) => {
    const [hub, home] = [await run(Hub.quiet(1)), await run(Hub.quiet(1))];
    const { height, id } = await hub.seal(3);
    const right = await hub.link({ site: home.url, checkpoint: `${height}:${id}` });
    const wrong = right.replace(new RegExp(`(?<=${name}=(\\d+%3A)?)[0-9a-f]{64}`), flipped);
    await open(page, home.url);
    const own = await storage(page, "potlight-pins", "chains");
    await open(page, wrong, "invalid");
    await expect
      .poll(async () => Object.keys(await storage(page, "potlight-pins", "chains")))
      .toEqual(Object.keys(own));
    await open(page, right);
    await page.reload();
    await expect(status(page)).toHaveAttribute("data-tip", new RegExp(id));
    await expectVerdict(page, "replayed");
  });
}

test("a link with a mistyped slug gives way to the right one", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await open(page, await hub.link({ slug: "quite" }), "unreachable");
  await open(page, await hub.link());
});

test("a link's notices stay with its chain", async ({ page, run, demo }) => {
  const other = await run(Hub.quiet(1));
  await open(page, demo.url);
  await open(page, await other.link({ site: demo.url }));
  await page.goto(await demo.link({ hubUrl: `${demo.url}witness/`, route: "hubs" }));
  await expect(button(page, "Add it as a witness")).toBeVisible();
  await button(page, "Switch to it").click();
  await expect(button(page, "Add it as a witness")).toBeHidden();
});

test("of two links in quick succession, the later one is shown", async ({ page, run, demo }) => {
  const other = await run(Hub.quiet(1));
  const slow = await run(Server.proxy(other));
  await open(page, demo.url);
  const release = slow.hold(/genesis/);
  await page.goto(`${demo.url}#/?hub=${slow.url}&slug=quiet`);
  await expect.poll(() => slow.requests.length > 0).toBe(true);
  await page.goto(await demo.link({ hubUrl: `${demo.url}witness/`, route: "hubs" }));
  await expect(button(page, "Add it as a witness")).toBeVisible();
  release();
  await expect(button(page, "Switch to it")).toBeVisible();
  await expect(page.locator("li", { has: button(page, "Switch to it") })).toContainText("quiet");
  await expect(button(page, "Add it as a witness")).toBeVisible();
});

test("a search finds a checkpoint, and pages through dated questions", async ({ page, run }) => {
  const demo = await run(Hub.demo(1, "--history=1000"));
  const { height, id } = await demo.tip();
  await open(page, demo.url);
  await go(page, `search?q=${height}:${id}`);
  await expect(link(page.locator("main"), new RegExp(`^Block ${height},`))).toBeVisible();
  await go(page, "search?q=will");
  await expect(page.locator(".objects li").first()).toContainText(/Asked .*(Closes|Opens|Closed|Settled)/);
  await expect(page.locator(".objects li")).toHaveCount(25);
  await link(page, "Next page").click();
  await expect(link(page, "First page")).toBeVisible();
  await expect(page.locator(".objects li").first()).toContainText("Settled");
});

test("a proxy that leaves two slashes serves the page and the chain", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  const nginx = await run(new Nginx(), `server { listen 80; location /pot { proxy_pass ${hub.url}; } }`, "pot/");
  await open(page, nginx.url);
});

test("a page whose host has been upgraded offers the new release", async ({ browser, run }) => {
  const hub = await run(Hub.demo(1));
  const page = await (await browser.newContext({ serviceWorkers: "block" })).newPage();
  // The later pages load by themselves, so they are held until the upgrade.
  let upgrade = () => {};
  const upgraded = new Promise((resolve) => {
    upgrade = resolve;
  });
  await page.route(/\/pages-/, (route) => upgraded.then(() => route.fulfill({ status: 404 })));
  await open(page, hub.url);
  const listing = await (await fetch(`${hub.url}SHA256SUMS`)).text();
  await page.route(/SHA256SUMS/, (route) => route.fulfill({ body: listing.replace(/^\w{64}/gm, flipped) }));
  await page.route(/\.(wasm|js)$/, (route) => route.fulfill({ status: 404 }));
  upgrade();
  await page.evaluate(() => location.assign("#/proposals"));
  await expect(page.getByText("A new release is ready")).toBeVisible();
  await page.unrouteAll();
  await button(page, "Reload").click();
  await expect(page.locator(".question").first()).toBeVisible();
  await page.context().close();
});

// The stored history, tabs, and the offline copy.

import { CORS, Server } from "./support/servers.ts";
import { blocksPass, expect, expectVerdict, go, height, open, pinOf, status, storage, test } from "./support/test.ts";

const history = (page, edit) => storage(page, "potlight-cache", "history", edit);
const fromTheStart = (proxy) => proxy.requests.filter((url) => url.includes("blocks/0.cbor")).length;

/** A hub whose segments the browser may not cache, so that every download of them shows. */
async function uncached(run, demo) {
  const [proxy, segment] = [await run(Server.proxy(demo)), await demo.bytes("blocks/0.cbor")];
  proxy.intercept = (request, response) =>
    request.url.includes("blocks/0.cbor") &&
    response.writeHead(200, { ...CORS, "cache-control": "no-store" }).end(segment);
  return proxy;
}

/** Leaves the page for another of its origin, where storage can be changed with no engine running. */
const stepOut = (page, hub) => page.goto(`${hub.url}SHA256SUMS`);

async function expectSameAsCommandLine(page, demo) {
  const { accounts, backed_id } = await demo.report();
  await go(page, `search?q=${backed_id}`);
  await expect(page.getByText("On the verified chain")).toBeVisible();
  // The faucet's balance never changes here, so it can be compared whatever the height.
  const { faucet } = await demo.about();
  await go(page, `account/${faucet}`);
  await expect(page.locator(".figure")).toHaveText(/^10.000 trust$/);
  expect(accounts[faucet].trust).toBe("10000000");
  await expect(page.getByText("Endowed in genesis")).toBeVisible();
}

test("a reload resumes where it was", async ({ page, run, demo }) => {
  const hub = await uncached(run, demo);
  await open(page, hub.url);
  await page.reload();
  await expectVerdict(page, "replayed");
  await blocksPass(page, 2);
  expect(fromTheStart(hub)).toBe(1);
  // The demo's relay is chosen unasked, some time after the verdict.
  await expect
    .poll(async () => (await page.evaluate(() => indexedDB.databases())).map((db) => db.name).sort())
    .toEqual(["potlight-cache", "potlight-pins", "potlight-relays", "potlight-wallet"]);
});

test("a tab killed mid-sync leaves a store that the next one carries on from", async ({ context, run, demo }) => {
  const hub = await uncached(run, demo);
  const serveSegment = hub.intercept;
  const cut = (await demo.bytes("blocks?from=257&limit=40")).subarray(0, -100);
  hub.intercept = (request, response) =>
    request.url.includes("from=257")
      ? response.writeHead(200, CORS).write(cut, () => response.destroy()) || true
      : serveSegment(request, response);
  const doomed = await context.newPage();
  await doomed.goto(hub.url);
  await doomed.waitForSelector("#status:not([data-verdict=checking])");
  await expect.poll(async () => Object.keys(await history(doomed)).join()).toContain("/blocks/");
  const crashed = doomed.waitForEvent("crash");
  (await context.newCDPSession(doomed)).send("Page.crash").catch(() => {});
  await crashed;

  hub.intercept = serveSegment;
  const page = await context.newPage();
  await open(page, hub.url);
  await blocksPass(page, 1);
  expect(fromTheStart(hub)).toBe(1);
  await expectSameAsCommandLine(page, demo);
});

for (const [name, table, spoil] of [
  ["a damaged head", "head", (keys) => ({ put: keys.map((key) => [key, [1, 2, 3]]) })],
  ["a damaged snapshot", "snapshots", (keys) => ({ put: keys.map((key) => [key, Array(99).fill(7)]) })],
  ["a missing ledger", "ledger-", (keys) => ({ delete: keys })],
]) {
  test(`${name} is rebuilt, and the pin stays`, async ({ page, run, demo }) => {
    const hub = await uncached(run, demo);
    await open(page, hub.url);
    await blocksPass(page, 1);
    await stepOut(page, hub);
    const pinned = (await pinOf(page)).checkpoint.height;
    const keys = Object.keys(await history(page)).filter((key) => key.includes(`/${table}`));
    expect(keys).not.toEqual([]);
    await history(page, spoil(keys));

    await open(page, hub.url);
    await expect(() => expectSameAsCommandLine(page, demo)).toPass();
    expect(fromTheStart(hub)).toBe(2);
    expect((await pinOf(page)).checkpoint.height).toBeGreaterThanOrEqual(pinned);
  });
}

test("a cache that is evicted under a running page is rebuilt", async ({ page, run, demo }) => {
  const hub = await uncached(run, demo);
  await open(page, hub.url);
  await page.evaluate(
    () => new Promise((done) => Object.assign(indexedDB.deleteDatabase("potlight-cache"), { onsuccess: done })),
  );
  await demo.seal();
  await expect.poll(() => fromTheStart(hub)).toBe(2);
  await expectVerdict(page, "replayed");
  await blocksPass(page, 1);
  await expectSameAsCommandLine(page, demo);
});

test("a full quota is explained, and verifying goes on", async ({ page, context, demo }) => {
  await stepOut(page, demo);
  const browser = await context.newCDPSession(page);
  await browser.send("Storage.overrideQuotaForOrigin", { origin: new URL(demo.url).origin, quotaSize: 100_000 });
  await open(page, demo.url);
  await expect(page.getByText(/storage for the site is full.*Verifying goes on in memory/)).toBeVisible();
  await expectVerdict(page, "replayed");
  await blocksPass(page, 2);
  await expectSameAsCommandLine(page, demo);
});

test("one tab syncs, the others follow, and one takes over", async ({ page, context, run, demo }) => {
  const hub = await uncached(run, demo);
  await open(page, hub.url);
  const follower = await context.newPage();
  await open(follower, hub.url);
  await blocksPass(follower, 4);
  await expectSameAsCommandLine(follower, demo);
  const starts = hub.requests.filter((url) => url.includes("blocks?from=")).map((url) => url.match(/from=\d+/)[0]);
  expect(starts).toEqual([...new Set(starts)]);
  expect(hub.requests.filter((url) => url.endsWith("/events") && url.includes("/chains/"))).toHaveLength(1);

  await page.close();
  await blocksPass(follower, 3);
  expect(fromTheStart(hub)).toBe(1);
});

test("a following tab rolls back with the leader", async ({ page, context, demo }) => {
  await open(page, demo.url);
  const follower = await context.newPage();
  await open(follower, demo.url);
  await demo.lie("forged-extension");
  await blocksPass(follower, 3);
  await demo.lie(null);
  await expect(follower.getByText("reorganised the chain")).toBeVisible();
  await blocksPass(follower, 9);
  await expectSameAsCommandLine(follower, demo);
});

const offlineCopy = (page) => page.waitForFunction(() => navigator.serviceWorker.controller);

test("the page opens offline, and says how old its view is", async ({ page, demo }) => {
  await open(page, demo.url);
  await offlineCopy(page);
  await demo.stop();
  await expectVerdict(page, "unreachable");
  const known = await height(page);
  await page.reload();
  await expectVerdict(page, "unreachable");
  await expect(status(page)).toContainText(new RegExp(`verified to block ${known}, last checked \\d+ seconds? ago`));
  await expect(page.locator(".question").first()).toBeVisible();
  await go(page, "next");
  await expect(page.getByText("The round comes from a hub, and none is usable now.")).toBeVisible();
  await demo.start();
  await expectVerdict(page, "replayed");
});

// What a first visit asks for and when, from any host and in any browser.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { dist, Hub, potlight } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import { createWallet, expect, expectVerdict, goAndSettle, open, openMarket, saveData, test } from "./support/test.ts";

test.use({ serviceWorkers: "block" });

const oldDemo = (run) => run(Hub.demo(600, "--history", "1100"));
const listOf = async (hub) => JSON.parse(await hub.bytes("prefetch.json")).files;
const timesAsked = (server, file) => server.requests.filter((url) => url.includes(file)).length;

test("the state is fetched while the verifier loads, and only once", async ({ page, run }) => {
  const demo = await oldDemo(run);
  const [proxy, files] = [await run(Server.proxy(demo)), await listOf(demo)];
  const release = proxy.hold(/verifier_bg/);
  await saveData(page);
  await page.goto(proxy.url);
  expect(files.length).toBeGreaterThan(5);
  await expect.poll(() => files.filter((file) => timesAsked(proxy, file) === 0)).toEqual([]);
  // The page runs, and has no use yet for its later parts.
  await expect(page.locator("header")).toBeVisible();
  expect(proxy.requests.filter((url) => /(pages|answers|question)-/.test(url))).toEqual([]);
  release();
  await expectVerdict(page, "certified");
  expect(files.filter((file) => timesAsked(proxy, file) !== 1)).toEqual([]);
});

test("an export has the hub's list, and a short chain's is empty", async ({ run, demo, elsewhere }) => {
  const old = await oldDemo(run);
  expect((await potlight("hub", "export", "-C", old.data, elsewhere)).status).toBe(0);
  expect(JSON.parse(readFileSync(join(elsewhere, "chains/demo/prefetch.json"))).files).toEqual(await listOf(old));
  expect(await listOf(demo)).toEqual([]);
});

test("what is fetched early is verified like the rest", async ({ page, run }) => {
  const demo = await oldDemo(run);
  await demo.lie("changed-part");
  await saveData(page);
  await open(page, demo.url, "replayed");
  await expect(page.locator("main")).toContainText("is not used");
});

for (const [name, list] of [
  ["names other addresses", JSON.stringify({ files: ["../../secret", "//127.0.0.1/secret", "events", 7] })],
  ["is no list", '{"files": 7}'],
  ["is too long", JSON.stringify({ files: [`parts/${"0".repeat(64)}.cbor`], secret: "x".repeat(100_000) })],
]) {
  test(`a list that ${name} is ignored`, async ({ page, run, demo }) => {
    const proxy = await run(Server.proxy(demo));
    proxy.intercept = ({ url }, response) => url.includes("prefetch.json") && response.end(list);
    await open(page, proxy.url);
    expect(["prefetch.json", "secret", "/parts/"].map((file) => timesAsked(proxy, file))).toEqual([1, 0, 0]);
  });
}

test("a link to a question shows its slider before the other pages are asked for", async ({ page, browser, run }) => {
  const hub = await run(Hub.withMarket(1));
  const proxy = await run(Server.proxy(hub));
  await open(page, hub.url);
  await openMarket(page);
  const [visitor, release] = [await browser.newPage(), proxy.hold(/pages-/)];
  await visitor.goto(await hub.link({ site: proxy.url, route: page.url().split("#/")[1] }));
  await visitor.locator(".percent input").fill("83");
  await visitor.getByRole("button", { name: "Review forecast" }).click();
  await expect(visitor.getByText("Loading the wallet…")).toBeVisible();
  release();
  await expect(visitor.getByRole("dialog")).toContainText("Before you can sign");
  await expect(visitor.locator(".percent input")).toHaveValue("83");
});

test("the replay from genesis leaves the link to the page's own code", async ({ page, run }) => {
  const demo = await oldDemo(run);
  const proxy = await run(Server.proxy(demo));
  const release = proxy.hold(/pages-/);
  await open(page, proxy.url, "certified");
  await expect(page.locator(".question").first()).toBeVisible();
  // It would begin after a second.
  await page.waitForTimeout(2500);
  expect(timesAsked(proxy, "blocks/0.cbor")).toBe(0);
  release();
  await expectVerdict(page, "replayed");
});

test("a hub serves its page with Brotli or gzip, as the client takes it", async ({ demo }) => {
  const ask = async (accepted) => {
    const [response] = await once(
      get(`${demo.url}verifier_bg.wasm`, { headers: { "accept-encoding": accepted } }),
      "response",
    );
    return { ...response.headers, body: await buffer(response) };
  };
  const [brotli, gzip, plain] = [await ask("gzip, br"), await ask("gzip, br;q=0"), await ask("identity")];
  expect([brotli, gzip, plain].map((answer) => answer["content-encoding"])).toEqual(["br", "gzip", undefined]);
  expect(new Set([brotli.etag, gzip.etag, plain.etag]).size).toBe(3);
  expect(brotliDecompressSync(brotli.body).equals(plain.body) && gunzipSync(gzip.body).equals(plain.body)).toBe(true);
  expect(brotli.body.equals(readFileSync(join(dist, "verifier_bg.wasm.br")))).toBe(true);
});

test("every part loads from a host that does not know WebAssembly's media type", async ({ page, run, demo }) => {
  const site = await run(Server.site());
  site.intercept = ({ url }, response) =>
    url.endsWith(".wasm") &&
    response.writeHead(200, { "content-type": "application/octet-stream" }).end(site.files.get(url.slice(1)));
  await open(page, await demo.link({ site: site.url }));
  await goAndSettle(page, "blocks");
  await expect(page.locator("main tbody tr").first()).toBeVisible();
  await createWallet(page);
});

for (const [lack, script] of [
  ["WebAssembly SIMD", "WebAssembly.validate = () => false"],
  ["module workers", "{ const Real = Worker; Worker = function (url) { return new Real(url); } }"],
  ["WebAssembly", "delete globalThis.WebAssembly"],
]) {
  test(`a browser without ${lack} is told that it is too old`, async ({ page, demo }) => {
    await page.addInitScript(script);
    await page.goto(demo.url);
    await expect(page.locator("#splash")).toContainText(
      `too old for Potlight, or has a feature turned off. It lacks ${lack}.`,
    );
  });
}

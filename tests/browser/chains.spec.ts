// Choosing and pinning chains.

import { Hub, potlight } from "./support/hub.ts";
import { Server, staticCopy } from "./support/servers.ts";
import {
  backedHeight,
  blocksPass,
  button,
  expect,
  expectAccounts,
  expectVerdict,
  field,
  go,
  height,
  link,
  open,
  pinOf,
  status,
  test,
} from "./support/test.ts";
import { openWithWallet } from "./support/vaults.ts";

const ADDRESS = "A hub's address, or a Potlight link";

async function list(page, address) {
  await field(page, ADDRESS).fill(address);
  await button(page, "List its chains").click();
}

test("a static site under a sub-path adds hubs by any of their addresses", async ({ page, run, demo }) => {
  const [site, quiet] = [await run(Server.site()), await run(Hub.quiet(1))];
  await page.goto(site.url);
  const bare = demo.url.replace("http://", "").slice(0, -1);
  for (const address of [bare, `${demo.url}aion-hub/chains.json`, demo.route("snapshot.cbor"), ` ${bare}/witness/ `]) {
    await list(page, address);
    await expect(page.locator(".objects")).toContainText(/Potlight demo.*Signed by/);
  }
  await button(page, "Pin and follow").click();
  await expectVerdict(page, "replayed");
  await page.getByText("What is known").click();
  await expect(status(page)).toContainText("trusted on first use");

  await go(page, "hubs");
  await list(page, quiet.url);
  await button(page, "Pin and follow").click();
  await expect(page.getByRole("heading", { name: "quiet" })).toBeVisible();
  await expect(status(page)).toHaveAttribute("data-height", "0");
  await page.reload();
  await go(page, "hubs");
  await button(page, "Switch to it").click();
  await expect.poll(() => height(page)).toBeGreaterThanOrEqual(300);
});

test("a registration that was altered is marked, and cannot be chosen", async ({ page, run, demo }) => {
  const [genuine] = (await (await fetch(`${demo.url}aion-hub/chains.json`)).json()).chains;
  const entries = [{ ...genuine, name: "<b>Official</b>" }, { slug: 5 }, genuine];
  const host = await run(Server.files(new Map([["aion-hub/manifest.json", JSON.stringify(entries)]])));
  await page.goto((await run(Server.site())).url);
  await list(page, host.url);
  await expect(page.locator(".objects > li").first()).toContainText(/<b>Official<\/b>.*Bad signature/);
  await expect(button(page, "Pin and follow")).toHaveCount(1);
  await expect(page.getByText("1 registration could not be read")).toBeVisible();
});

test("a registration in upstream's form is verified and can be chosen", async ({ page, run, demo }) => {
  const guest = await run(Hub.quiet(60));
  await potlight("hub", "register", "--hub", demo.url, "--slug", "quiet", "--name", "A guest", "-C", guest.data);
  const { chains } = await (await fetch(`${demo.url}aion-hub/chains.json`)).json();
  expect(chains.map((chain) => chain.schema_version)).toEqual([1, "pothub/registration/v1"]);
  await page.goto((await run(Server.site())).url);
  await list(page, demo.url);
  await expect(page.locator(".objects > li").last()).toContainText(/A guest.*Signed by/);
  await expect(button(page, "Pin and follow")).toHaveCount(2);
});

test("a link pins the chain, and the page's own link carries its checkpoint", async ({ page, browser, demo }) => {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await open(page, await demo.link({ route: "block/7" }));
  await expect(page.getByRole("heading", { name: "Block 7" })).toBeVisible();
  await expect(status(page)).toContainText("pinned by a link");
  await expect.poll(async () => (await pinOf(page)).checkpoint?.height === (await backedHeight(page))).toBe(true);

  await button(page, "Copy link").click();
  const shared = await page.evaluate(() => navigator.clipboard.readText());
  expect(shared).toMatch(/#\/block\/7\?hub=.*&chain=[0-9a-f]{64}&rules=[0-9a-f]{64}&checkpoint=\d+%3A[0-9a-f]{64}$/);
  const friend = await browser.newPage();
  await open(friend, shared);
  await friend.close();
});

for (const [name, wrong, message] of [
  ["chain id", { chain: "11".repeat(32) }, "serves another chain"],
  ["rules id", { rules: "11".repeat(32) }, "changed rules"],
  ["checkpoint", { checkpoint: `50:${"11".repeat(32)}` }, "without the pinned checkpoint"],
  ["checkpoint height", { checkpoint: `99999:${"11".repeat(32)}` }, "before the pinned checkpoint"],
]) {
  test(`a hub that does not match a link's ${name} shows nothing as verified`, async ({ page, demo }) => {
    await open(page, await demo.link(wrong), "invalid");
    await expect(status(page)).toContainText(message);
    await expect(status(page)).not.toHaveAttribute("data-tip");
    await expect(page.locator(".question")).toHaveCount(0);
  });
}

test("a link cannot move a pin or add a hub by itself", async ({ page, demo }) => {
  await open(page, demo.url);
  await page.goto(await demo.link({ hubUrl: `${demo.url}witness/`, checkpoint: `50:${"11".repeat(32)}` }));
  await expect(page.getByRole("alert")).toContainText("is not on your chain");
  await expectVerdict(page, "replayed");
  expect((await pinOf(page)).hubs).toHaveLength(1);
  await button(page, "Add it as a witness").click();
  await expect(status(page)).toHaveAttribute("data-witnesses", "1");

  await page.goto(`${demo.url}#/?hub=javascript://x`);
  await expect(page.getByText("The link cannot be used")).toBeVisible();
});

test("a new genesis at a known address is an alarm that loses no key and no history", async ({ page, run, demo }) => {
  const { key } = await openWithWallet(page, demo.url);
  await demo.stop();
  await run(Hub.demo(1, "--seed", "2"), new URL(demo.url).host);
  await page.reload();
  await expectVerdict(page, "conflict");
  await expect(status(page)).toContainText("serves another chain");
  const known = await status(page).getAttribute("data-tip");

  await link(page, "See the hubs, and what you can do").click();
  await button(page, "Add what it serves as a separate chain").click();
  await expectVerdict(page, "replayed");
  await blocksPass(page, 1);
  await button(page, "Switch to it").click();
  await expect(status(page)).toHaveAttribute("data-tip", known);
  await go(page, "block/7");
  await expect(page.getByText("Checked in this browser")).toBeVisible();
  await go(page, "wallet");
  await expectAccounts(page, [key]);
});

test("backing is shown for each block, and a chain without votes says why it has none", async ({ page, run, demo }) => {
  await open(page, `${demo.url}#/blocks`);
  await expect(page.locator(".backing").first()).toContainText("so far");
  await expect(page.locator(".backing", { hasText: /^[5-9]\d[\d.]*.% backed/ }).first()).toBeVisible();

  const quiet = await run(Hub.quiet(1, "--k", "2"));
  await quiet.seal(20);
  await open(page, quiet.url);
  await expect(status(page)).toContainText("No block is backed");
  await expect(page.getByText(/Nothing is confirmed by votes yet. No voter seems to be online/)).toBeVisible();
});

test("a host with only the files works read-only", async ({ page, run, demo }) => {
  const files = await staticCopy(demo);
  const [site, host] = [await run(Server.site()), await run(Server.files(files))];
  await open(page, await demo.link({ site: site.url, hubUrl: host.url }));
  await expect(status(page)).toHaveAttribute("data-tip", JSON.parse(files.get("chains/demo/tip.json")).id);
  await expect(page.locator(".question").first()).toBeVisible();
  await go(page, "next");
  await expect(page.getByText("This hub serves only files")).toBeVisible();

  await demo.seal(2);
  for (const [path, bytes] of await staticCopy(demo)) files.set(path, bytes);
  await expect(status(page)).toHaveAttribute("data-tip", JSON.parse(files.get("chains/demo/tip.json")).id);
});

test("a host with only a snapshot is Linked, and no more", async ({ page, run, demo }) => {
  const host = await run(Server.files(new Map([["chains/demo/snapshot.cbor", await demo.bytes("snapshot.cbor")]])));
  await page.goto((await run(Server.site())).url);
  await list(page, `${host.url}chains/demo/snapshot.cbor`);
  await expectVerdict(page, "linked");
  expect(await height(page)).toBeGreaterThanOrEqual(300);
  await expect(status(page)).toContainText("Any key can sign a header");
  await expect(page.getByText("This hub serves only headers")).toBeVisible();
});

// Whichever route a user arrives at, the page follows the chain of the hub that served it.

import { Hub } from "./support/hub.ts";
import { button, createWallet, expect, expectVerdict, open, storage, test } from "./support/test.ts";

const pins = async (page) => Object.keys(await storage(page, "potlight-pins", "chains"));

test("a first visit to the wallet has the faucet and a balance", async ({ page, demo }) => {
  await open(page, `${demo.url}#/wallet`);
  await createWallet(page);
  await button(page, "Get trust from the faucet").click();
  await expect(page.locator(".wallet-account .figure")).toHaveText("100 trust");
});

for (const route of ["notebook", "relays", "messages", "outbox", "hubs", "no-such-page"]) {
  test(`a first visit to #/${route} follows the chain`, async ({ page, run }) => {
    const hub = await run(Hub.quiet(1));
    await open(page, `${hub.url}#/${route}`);
    expect(await pins(page)).toEqual([hub.report().rules_id]);
    expect(page.url()).toBe(`${hub.url}#/${route}`);
  });
}

test("a first visit to #/check follows the chain", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await page.goto(`${hub.url}#/check`);
  await expect(page.getByText("A link to this view that pins this chain")).toBeVisible();
  expect(await pins(page)).toEqual([hub.report().rules_id]);
});

test("a first visit by a link follows the link's chain alone", async ({ page, run }) => {
  const [own, linked] = [await run(Hub.quiet(1)), await run(Hub.quiet(1))];
  await page.goto(linked.link({ site: own.url, route: "wallet" }));
  await expectVerdict(page, "replayed");
  expect(await pins(page)).toEqual([linked.report().rules_id]);
});

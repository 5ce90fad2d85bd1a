// Whichever route a user arrives at, the page follows the chain of the hub that served it.

import { Hub } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import { createWallet, expect, expectVerdict, open, storage, test } from "./support/test.ts";
import { useFaucet } from "./support/vaults.ts";

const pins = async (page) => Object.keys(await storage(page, "potlight-pins", "chains"));

test("a first visit to the wallet has the faucet and a balance", async ({ page, demo }) => {
  await open(page, `${demo.url}#/wallet`);
  await createWallet(page);
  await useFaucet(page);
});

for (const route of ["notebook", "relays", "messages", "outbox", "hubs", "no-such-page"]) {
  test(`a first visit to #/${route} follows the chain`, async ({ page, run }) => {
    const hub = await run(Hub.quiet(1));
    await open(page, `${hub.url}#/${route}`);
    await expect.poll(() => pins(page)).toEqual([(await hub.report()).rules_id]);
    expect(page.url()).toBe(`${hub.url}#/${route}`);
  });
}

test("a first visit to #/check follows the chain", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await page.goto(`${hub.url}#/check`);
  await expect(page.getByText("A link to this view, on this very chain")).toBeVisible();
  await expect.poll(() => pins(page)).toEqual([(await hub.report()).rules_id]);
});

test("a first visit by a link follows the link's chain alone", async ({ page, run }) => {
  const [own, linked] = [await run(Hub.quiet(1)), await run(Hub.quiet(1))];
  await page.goto(await linked.link({ site: own.url, route: "wallet" }));
  await expectVerdict(page, "replayed");
  await expect.poll(() => pins(page)).toEqual([(await linked.report()).rules_id]);
});

for (const file of ["chains.json", "genesis.cbor"]) {
  test(`a first visit outlasts a request for ${file} that fails, and one that stalls`, async ({ page, run }) => {
    const site = await run(Server.proxy(await run(Hub.quiet(1))));
    const faults = [(response) => response.writeHead(503).end(), () => true];
    site.intercept = ({ url }, response) => url.includes(file) && faults.shift()?.(response);
    await open(page, site.url);
    expect(faults).toEqual([]);
  });
}

// The page over a link that delays, reorders and drops its requests.

import { Hub } from "./support/hub.ts";
import { entry, expect, reviewTransfer, sealUntilStage, sign, test } from "./support/test.ts";
import { asAlice } from "./support/vaults.ts";

test("a seed decides each request's fate, in whatever order they come", async ({ run, unreliable }) => {
  const hub = await run(Hub.quiet(1));
  const paths = Array.from({ length: 40 }, (_, number) => `chains/quiet/objects/${String(number).padStart(64, "0")}`);
  const lostOver = async (seed, order) => {
    const link = await unreliable(hub, { seed, delayMs: 50 });
    const statuses = await Promise.all(order.map(async (path) => (await fetch(link.url + path)).status));
    return order.filter((_, index) => statuses[index] === 504).sort();
  };
  const lost = await lostOver(1, paths);
  expect(lost).not.toEqual([]);
  expect(await lostOver(1, paths.toReversed())).toEqual(lost);
  expect(await lostOver(2, paths)).not.toEqual(lost);
});

test("a first visit reaches its verdict, and a payment is sealed once", async ({ page, run, unreliable }) => {
  const hub = await run(Hub.quiet(1));
  const link = await unreliable(hub);
  const { bob } = await asAlice(page, link);
  await reviewTransfer(page, bob, "2");
  await sign(page);
  await sealUntilStage(entry(page, "Send 2"), "final");
  expect((await hub.report()).accounts[bob].trust).toBe("502000");
  expect(link.fates.join()).toContain("lost");
});

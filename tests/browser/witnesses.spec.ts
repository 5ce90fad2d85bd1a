// Two real hubs that agree, lag, fail and fork.

import { Hub } from "./support/hub.ts";
import { Server, staticCopy } from "./support/servers.ts";
import {
  addWitness,
  backedHeight,
  blocksPass,
  button,
  entry,
  expect,
  expectVerdict,
  field,
  go,
  height,
  open,
  reviewTransfer,
  sealUntil,
  sealUntilStage,
  sign,
  status,
  test,
} from "./support/test.ts";
import { fundedOnDemo } from "./support/vaults.ts";

test("each witness agrees, lags or is unreachable, and each reads differently", async ({ page, run, demo }) => {
  const [stale, gone] = [await run(Server.files(await staticCopy(demo))), await run(Server.proxy(demo))];
  await open(page, demo.url);
  await expect(await addWitness(page, `${demo.url}witness/`)).toHaveAttribute("data-standing", "agrees");
  const [lagging, failing] = [await addWitness(page, stale.url), await addWitness(page, gone.url)];
  await sealUntil(page, (expect) => expect(lagging).toHaveAttribute("data-standing", "lags"));
  await expect(status(page)).toHaveAttribute("data-witnesses", "2");
  await gone.dispose();
  await expect(failing).toHaveAttribute("data-standing", "unreachable");
  await expect(status(page)).toHaveAttribute("data-witnesses", "1");
  await blocksPass(page, 10);
  await expect(lagging).toContainText(/agrees as far as it goes, but is \d+ blocks behind/);
  await expectVerdict(page, "replayed");
});

test("a witness with other rules conflicts", async ({ page, demo }) => {
  await open(page, await demo.link({ hubUrl: `${demo.url}witness/` }));
  await demo.lie("changed-rules");
  await addWitness(page, demo.url);
  await expectVerdict(page, "conflict");
  await expect(status(page)).toContainText("changed rules");
});

test("blocks and submissions fail over when the primary goes down", async ({ page, run, demo }) => {
  const primary = await run(Server.proxy(demo));
  await fundedOnDemo(page, primary);
  await addWitness(page, `${demo.url}witness/`);
  await expect(status(page)).toHaveAttribute("data-witnesses", "1");
  await primary.dispose();
  await expect(page.getByText("Blocks now come from the witness")).toBeVisible();
  await reviewTransfer(page, "ab".repeat(32), "1");
  await sign(page);
  await sealUntilStage(entry(page, "Send 1 trust"));
});

test("submissions can go to every hub, which defeats one that withholds", async ({ page, demo }) => {
  await fundedOnDemo(page, demo);
  await addWitness(page, `${demo.url}witness/`);
  await expect(status(page)).toHaveAttribute("data-witnesses", "1");
  const box = field(page, "Send what I sign to every hub");
  // A write at each new block would undo a click that is still being stored.
  await box.evaluate((input) => {
    const { get, set } = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "checked");
    window.written = [];
    const spy = (value) => {
      window.written.push(value);
      set.call(input, value);
    };
    Object.defineProperty(input, "checked", { get, set: spy });
  });
  const pinned = await status(page).getAttribute("data-witnessed-height");
  await blocksPass(page, 3);
  await expect
    .poll(async () => Number(await status(page).getAttribute("data-witnessed-height")))
    .toBeGreaterThan(Number(pinned) + 2);
  await box.press("Space");
  await expect.poll(() => page.evaluate(() => window.written)).toEqual([true]);
  await demo.lie("withheld-bet");
  await reviewTransfer(page, "ab".repeat(32), "1");
  await sign(page);
  await sealUntilStage(entry(page, "Send 1 trust"));
});

test("a deep fork is found in few requests, with both sides backed", async ({ page, run }) => {
  const first = await run(Hub.demo(600));
  const second = await first.fork(run);
  await Promise.all([first.sealTo(430), second.sealTo(430)]);
  const counted = await run(Server.proxy(second));
  await open(page, first.url);
  await addWitness(page, counted.url);
  await expectVerdict(page, "conflict");
  const common = Number((await status(page).textContent()).match(/after block (\d+)/)[1]);
  expect(common).toBeLessThan(330);
  const probes = counted.requests.filter((url) => url.includes("limit=1&") && !url.includes("fresh"));
  // Each later poll asks again for the tip and for the fork's first block, but for nothing new.
  const polls = counted.requests.filter((url) => url.includes("tip.json") && !url.includes("fresh")).length;
  expect(new Set(probes).size).toBeLessThanOrEqual(2 * Math.log2(await height(page)));
  expect(probes.length - new Set(probes).size).toBeLessThanOrEqual(2 * polls);
  for (const side of await page.locator(".incident .side").all()) {
    expect(Number((await side.textContent()).match(/backed to (\d+)/)[1])).toBeGreaterThan(common);
  }
});

test("a primary that forks below the pin is an alarm, and the known chain stays", async ({ page, run }) => {
  const first = await run(Hub.demo(1));
  const second = await first.fork(run);
  await first.sealTo(330);
  await open(page, first.url);
  await expect.poll(() => backedHeight(page)).toBeGreaterThan(315);
  await first.stop();
  await expectVerdict(page, "unreachable");
  const known = await status(page).getAttribute("data-tip");

  await second.sealTo((await height(page)) + 3);
  await second.stop();
  await second.start(new URL(first.url).host);
  await expectVerdict(page, "conflict");
  await expect(status(page)).toContainText("another signed history");
  await second.seal(5);
  await page.reload();
  await expectVerdict(page, "conflict");
  await expect(status(page)).toHaveAttribute("data-tip", known);
});

test("a hub that forged a block stays marked over a reload, until the user clears that", async ({
  page,
  demo,
}, info) => {
  await page.setViewportSize({ width: 360, height: 800 });
  await open(page, demo.url);
  await addWitness(page, `${demo.url}witness/`);
  const liar = page.locator(".hubs > li").first();
  await demo.lie("swapped-payload");
  await sealUntil(page, (expect) => expect(page.getByText(/was caught/).first()).toBeVisible());
  await demo.lie(null);
  await page.reload();
  await expect(liar).toHaveAttribute("data-standing", "agrees");
  await expect(liar).toContainText(/was caught earlier: block \d+ is refused/);
  await page.screenshot({ path: info.outputPath("marked.png"), fullPage: true });
  await button(liar, "Clear the mark").click();
  await expect(page.getByText(/was caught/)).toHaveCount(0);
});

test("an address that is typed while the last one is being added stays", async ({ page, run, demo }) => {
  const [slow, address] = [await run(Server.proxy(demo)), field(page, "Another hub's address")];
  const asked = new Promise((resolve) => {
    slow.intercept = ({ url }, response) => url.includes("chains.json") && !resolve(response);
  });
  await open(page, demo.url);
  await go(page, "hubs");
  await address.fill(slow.url);
  await button(page, "Add as a witness").click();
  const held = await asked;
  await address.fill("127.0.0.1");
  slow.intercept = () => false;
  held.destroy();
  await expect(page.locator(".hubs > li")).toHaveCount(2);
  await expect(address).toHaveValue("127.0.0.1");
});

// The page starts from a certificate, and proves it later.

import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import { Hub, potlight } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import {
  addWitness,
  blocksPass,
  button,
  createWallet,
  entry,
  expect,
  expectVerdict,
  go,
  goAndSettle,
  open,
  openVerdict,
  reviewTransfer,
  saveData,
  sealUntilStage,
  sign,
  status,
  test,
} from "./support/test.ts";
import { everyRoute } from "./support/tour.ts";
import { useFaucet } from "./support/vaults.ts";

const oldDemo = (run, blockSeconds) => run(Hub.demo(blockSeconds, "--history", "1100"));
const segments = (host) => host.requests.flatMap((url) => url.match(/blocks\/(\d+)\.cbor/)?.[1] ?? []).map(Number);
const mT = (text) => Math.round(Number(text.replace(/[^\d.]/g, "")) * 1000);

test("a first visit is Certified without any old block, follows the tip, and signs at once", async ({ page, run }) => {
  const demo = await run(Hub.demo(1));
  const host = await run(Server.proxy(demo));
  await saveData(page);
  await open(page, host.url, "certified");
  const base = Number(await status(page).getAttribute("data-certified-height"));
  await expect(status(page)).toContainText(`8 keys signed for the state at block ${base}, with at least 90`);
  await status(page).getByText("What is known").click();
  await expect(status(page)).toContainText("Not replayed.");
  await expect(page.getByText(/computed (here|in this browser)/)).toHaveCount(0);
  await blocksPass(page, 2);

  await createWallet(page);
  await useFaucet(page);
  await go(page, "portfolio");
  await expect(page.locator("#results")).toContainText(`complete from block ${base + 1}`);
  await reviewTransfer(page, "ab".repeat(32), "5");
  await expect(page.getByRole("dialog")).toContainText(`You have not paid this key since block ${base}`);
  await sign(page);
  await sealUntilStage(entry(page, "Send 5 trust"));
  await page.reload();
  await expectVerdict(page, "certified");
  expect(host.requests.filter((url) => /blocks\/0|from=1&|headers/.test(url))).toEqual([]);
});

test("each view says what it lacks, old blocks open on demand, and one button replays", async ({ page, run }, info) => {
  const demo = await run(Hub.demo(600));
  const { accounts, markets } = await demo.report();
  const [key, settled] = [Object.keys(accounts)[0], Object.keys(markets).find((id) => markets[id] !== null)];
  await saveData(page);
  await page.setViewportSize({ width: 360, height: 800 });
  await open(page, demo.url, "certified");
  for (const route of await everyRoute(demo)) {
    await goAndSettle(page, route);
    await expect(page.getByText(/could not be read|No such question/), route).toHaveCount(0);
  }
  await go(page, "accounts");
  await expect(page.getByText("So far it counts only from block 289")).toBeVisible();
  for (const route of ["markets?settled=1", "inbox", "records/conflict_records", "search?q=will", `account/${key}`]) {
    await go(page, route);
    await expect(page.getByText("complete from block 289").first(), route).toBeVisible();
  }
  await expect
    .poll(async () => mT(await page.locator(".account .figure").textContent()))
    .toBe(Number(accounts[key].trust));
  await page.screenshot({ path: info.outputPath("account.png"), fullPage: true });
  expect((await new AxeBuilder({ page }).setLegacyMode().analyze()).violations).toEqual([]);
  await go(page, `question/${settled}`);
  await expect(page.getByText("What happened:")).toBeVisible();

  await go(page, "block/30");
  await expect(page.getByText("Not checked.")).toBeVisible();
  await expect(page.getByText("certified; votes not counted here")).toBeVisible();
  await openVerdict(page);
  await button(page, /^Replay from the start \(\d+ MB\)$/).click();
  await expectVerdict(page, "replayed");
  await expect(status(page)).not.toHaveAttribute("data-certified-height");
  await expect(page.getByText("of the voting power voted ·")).toBeVisible();
  await expect(page.getByText(/Not checked\.|complete from block/)).toHaveCount(0);
});

test("the replay starts by itself, and a reload in the middle of it carries on", async ({ page, run }) => {
  const host = await run(Server.proxy(await oldDemo(run, 1)));
  host.intercept = ({ url }, response) => url.includes("blocks/2.cbor") && Boolean(response.writeHead(503).end());
  await open(page, host.url, "certified");
  await expect(status(page)).toContainText(/replay from the start: block 512 of/);
  await expect(page.getByText("The replay from the start is held up")).toBeVisible();
  await blocksPass(page, 2);

  const other = await page.context().newPage();
  await open(other, host.url, "certified");
  await other.close();
  await page.goto("about:blank");
  [host.intercept, host.requests] = [() => false, []];
  await open(page, host.url, "replayed");
  expect(Math.min(...segments(host))).toBe(2);
  await go(page, "search?q=will");
  await expect(page.getByText("complete from block")).toHaveCount(0);
});

test("a static host gives Certified and then Replayed, and without its certificate says why it replays", async ({
  page,
  run,
  elsewhere,
  browser,
}) => {
  const demo = await oldDemo(run, 600);
  expect((await potlight("hub", "export", elsewhere, "-C", demo.data)).status).toBe(0);
  const names = readdirSync(elsewhere, { recursive: true }).filter((name) => statSync(join(elsewhere, name)).isFile());
  const host = await run(Server.files(new Map(names.map((name) => [name, readFileSync(join(elsewhere, name))]))));
  const held = [];
  host.intercept = ({ url }, response) => url.includes("blocks/0.cbor") && Boolean(held.push(response));
  const wrongPin = `${names.join().match(/milestones\/(\d+)/)[1]}:${"0".repeat(64)}`;
  await open(page, await demo.link({ hubUrl: host.url }), "certified");
  await expect(status(page)).toHaveAttribute("data-tip", (await demo.report()).tip);
  host.intercept = () => false;
  for (const response of held) response.destroy();
  await expectVerdict(page, "replayed");
  await page.goto(await demo.link({ hubUrl: host.url, state: wrongPin }));
  await expect(page.getByText("is not this chain's milestone")).toBeVisible();

  host.files.delete("chains/demo/certificate.cbor");
  const newcomer = await browser.newPage();
  await open(newcomer, await demo.link({ hubUrl: host.url }), "replayed");
  await expect(status(newcomer)).toContainText("No hub of this chain publishes a certificate");
  await newcomer.close();
});

test("a user who returns after a long absence jumps forward, in every tab", async ({ page, run }) => {
  const demo = await run(Hub.demo(1));
  await open(page, demo.url);
  const other = await page.context().newPage();
  await open(other, demo.url);
  for (const tab of [page, other]) await expect(tab.getByRole("heading", { name: "The latest block" })).toBeVisible();
  await demo.stop();
  demo.command.push("--history", "1500");
  await demo.start();
  await Promise.all([page, other].map((tab) => tab.waitForSelector("#status[data-verdict=certified]")));
  for (const tab of [page, other]) {
    await expectVerdict(tab, "replayed");
    await go(tab, "block/900");
    await expect(tab.getByText("of the voting power voted ·")).toBeVisible();
  }
});

test("a witness vouches for a true state, and exposes a false one without any replay", async ({ browser, run }) => {
  const demo = await run(Hub.demo(600));
  const visit = async () => {
    const page = await (await browser.newContext()).newPage();
    await saveData(page);
    await open(page, demo.url, "certified");
    await addWitness(page, `${demo.url}witness/`);
    return page;
  };
  const honest = await visit();
  await expect(status(honest)).toHaveAttribute("data-witnessed-height", "300");
  await honest.context().close();

  await demo.lie("false-state");
  const page = await visit();
  await expectVerdict(page, "conflict");
  await expect(status(page)).toContainText("block 288, and another hub has a certificate of a different one");
  await expect(status(page)).toContainText("/witness has the same blocks, but disputes the state");
  await page.reload();
  await expectVerdict(page, "conflict");
  await button(page, /^Replay from the start/).click();
  await expect(status(page)).toContainText("that a replay from genesis proves false");
  await page.context().close();
});

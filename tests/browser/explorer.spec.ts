// Reading the chain: lists, search, ledgers, and a page that stays put while the chain moves.

import { Hub, potlight } from "./support/hub.ts";
import { keyOf, shortOf } from "./support/keys.ts";
import { team } from "./support/people.ts";
import { Server } from "./support/servers.ts";
import {
  blocksPass,
  button,
  download,
  entry,
  expect,
  field,
  fillAndReview,
  go,
  link,
  open,
  openQuestion,
  sealUntil,
  sealUntilStage,
  sign,
  test,
} from "./support/test.ts";
import { everyRoute } from "./support/tour.ts";
import { asAlice } from "./support/vaults.ts";

async function search(page, text) {
  await field(page, "Search").fill(text);
  await page.keyboard.press("Enter");
  return page.locator("main .objects > li");
}

test("one box finds a height, an id, a prefix, a key, a git oid and words", async ({ page, run }) => {
  const demo = await run(Hub.demo(600));
  const { backed_id, backed_height, canonical_oid, accounts, markets } = await demo.report();
  const [key, settled] = [Object.keys(accounts)[0], Object.keys(markets).find((id) => markets[id] !== null)];
  await open(page, demo.url);
  for (const [text, found] of [
    ["123", "Block 123"],
    [`0x${backed_id.toUpperCase()}`, `Block ${backed_height}`],
    [backed_id.slice(0, 10), `Block ${backed_height}`],
    [`${demo.url}#/account/${key}`, `account .*${shortOf(key)}`],
    [canonical_oid.slice(0, 12), `code proposal Merge “.+” ${canonical_oid}`],
    [settled, "market"],
    ["ROLLBACK release", "Will the next release ship without a rollback?"],
  ]) {
    await expect((await search(page, text)).first()).toContainText(new RegExp(found));
  }
  await go(page, "block/200");
  const objectId = await page.locator(".objects summary code").first().textContent();
  await link(await search(page, objectId), objectId).click();
  await expect(page.locator(".objects details[open]")).toContainText(objectId);
  await search(page, "no such words");
  await expect(page.getByText("That is not on the verified chain")).toBeVisible();
});

test("a ledger explains every change and sums to the balance, on screen and as CSV", async ({ page, run }) => {
  const demo = await run(Hub.demo(600));
  await open(page, `${demo.url}#/accounts?by=balance`);
  await page.locator("tbody .key a").first().click();
  const balance = (await demo.report()).accounts[keyOf(page.url().split("/").pop())].trust;
  await expect(page.getByRole("img", { name: "The key as a QR code" })).toBeVisible();
  await expect(page.getByRole("img", { name: /^Calibration/ })).toBeVisible();
  await expect(page.locator(".rows .arithmetic", { hasText: "× (ln" }).first()).toBeVisible();

  const rows = String((await download(page, () => button(page, "Export as CSV").click())).bytes)
    .trim()
    .split("\r\n")
    .slice(1);
  const numbers = rows.map((row) => row.split(",").slice(-5, -3).map(Number));
  expect(rows.length).toBeGreaterThan(300);
  expect([numbers[0][1], numbers.reduce((sum, [change]) => sum + change, 0)].map(String)).toEqual([balance, balance]);
  expect(rows.at(-1)).toContain("Endowed in genesis");
  const [, voted, id] = rows.join("\n").match(/"Vote on block (\d+)".*,,"(\w{64})"$/m);
  const forecast = rows.find((row) => row.includes("Forecast on")).match(/"(\w{64})"$/)[1];
  expect(JSON.stringify(await demo.report())).toContain(forecast);
  expect((await potlight("verify", demo.url, "--checkpoint", `${voted}:${id}`)).status).toBe(0);

  await link(page, "Next page").click();
  const shown = page.locator(".rows tbody tr").first().locator("td").last();
  await expect.poll(async () => Math.round((await shown.textContent()).replace(/\s/g, "") * 1000)).toBe(numbers[25][1]);
});

// Each reload takes seconds, so the views are shared out among several tests.
const TOURS = 3;
for (let tour = 0; tour < TOURS; tour++) {
  test(`every view survives a reload and Back, under a sub-path: part ${tour + 1}`, async ({ page, run }) => {
    const [demo, site] = [await run(Hub.demo(600)), await run(Server.site())];
    await open(page, await demo.link({ site: site.url }));
    const routes = await everyRoute(demo);
    const share = Math.ceil(routes.length / TOURS);
    const headings = [];
    // The parts overlap by one view, so that Back leads to every one.
    for (const route of routes.slice(tour * share, (tour + 1) * share + 1)) {
      await go(page, route);
      // After a reload on a page that needs no chain, the next one may still be waiting for it.
      await expect(page.locator("h1")).not.toHaveText(/^(Loading|Checking the chain|Nothing to show yet)$/);
      await expect(page.locator(".working")).toHaveCount(0);
      // A proposal is named by its oid until its commit is verified.
      await expect(page.locator("h1")).not.toHaveText(/^Merge [0-9a-f]{12}$/);
      headings.push(await page.locator("h1").textContent());
      await page.reload();
      await expect(page.locator("h1")).toHaveText(headings.at(-1));
    }
    for (const heading of headings.slice(0, -1).reverse()) {
      await page.goBack();
      await expect(page.locator("h1")).toHaveText(heading);
    }
  });
}

test("the sliders, the text and the stakes move together and sum to 100 %", async ({ page, demo }) => {
  await open(page, `${demo.url}#/next`);
  const [texts, sliders] = [page.locator(".percent input"), page.getByRole("slider")];
  const values = () => texts.evaluateAll((inputs) => inputs.map((input) => Number(input.value)));
  await texts.nth(0).fill("50");
  await texts.nth(1).fill("30");
  await texts.nth(2).fill("0.6");
  await expect(page.getByText("Read as 0.6 %. Did you mean 60 %?")).toBeVisible();
  await expect.poll(values).toEqual([50, 30, 0.6, 19.4]);
  await texts.nth(2).fill("abc");
  await expect(texts.nth(2)).toHaveAttribute("aria-invalid", "true");

  await openQuestion(page, "proposals");
  const stake = page.locator(".cases .change").first();
  await expect(page.locator(".outcome-row").first()).toContainText(/Crowd: [\d.]+.%/);
  const before = await stake.textContent();
  await sliders.first().press("PageUp");
  await sliders.first().press("ArrowRight");
  await expect.poll(values).toEqual([61]);
  await expect(sliders).toHaveCount(1);
  await expect(stake).not.toHaveText(before);
  await expect(page.locator(".cases dt")).toHaveText(["If Merged", "If Not merged"]);
});

test("new blocks neither steal the focus nor clear a form", async ({ page, demo }) => {
  await open(page, demo.url);
  const staysFocused = async (locator) => {
    // Found once, since a new block changes which row is the first.
    const element = await locator.elementHandle();
    await element.focus();
    await blocksPass(page, 3);
    expect(await element.evaluate((focused) => focused === document.activeElement)).toBe(true);
  };
  await page.getByText("What is known").click();
  await staysFocused(button(page.locator("#status"), /^Copy id/).first());

  await go(page, "next");
  await page.locator(".percent input").first().fill("12,");
  const voting = await page.getByRole("heading", { name: "Your vote" }).textContent();
  await staysFocused(page.locator(".percent input").first());
  await expect(page.locator(".percent input").first()).toHaveValue("12,");
  await expect(page.getByRole("heading", { name: "Your vote" })).toHaveText(voting);

  await openQuestion(page, "proposals");
  await page.locator(".percent input").first().fill("7");
  await page.getByText("Show as a table").click();
  await staysFocused(page.getByText("Show as a table"));
  await expect(page.locator(".chart table")).toBeVisible();
  await expect(page.locator(".percent input").first()).toHaveValue("7");

  await go(page, "blocks");
  await staysFocused(page.locator("tbody a").first());
  await go(page, "new/market");
  await field(page, "Question").fill("Half a");
  await staysFocused(field(page, "Question"));
  await expect(field(page, "Question")).toHaveValue("Half a");
});

test("a row keeps the focus when several blocks arrive at once", async ({ page, run, demo }) => {
  const proxy = await run(Server.proxy(demo));
  const tip = await demo.tip();
  proxy.intercept = ({ url }, response) => url.includes("tip.json") && Boolean(response.end(JSON.stringify(tip)));
  await open(page, `${proxy.url}#/blocks`);
  const first = await page.locator("tbody a").first().elementHandle();
  await first.focus();
  await demo.seal(3);
  proxy.intercept = () => false;
  await expect(link(page.locator("tbody"), String(tip.height + 3))).toBeVisible();
  expect(await first.evaluate((focused) => focused === document.activeElement)).toBe(true);
});

test("leaving pages in mid-request never panics", async ({ page, run }) => {
  const demo = await run(Hub.demo(0.2).byTheClock());
  await open(page, demo.url);
  await page.evaluate(
    async (routes) => {
      for (let step = 0; step < 8 * routes.length; step++) {
        location.hash = `#/${routes[step % routes.length]}`;
        await new Promise((next) => setTimeout(next, step % 7));
      }
    },
    await everyRoute(demo),
  );
  await go(page, "blocks");
  await expect(page.locator("tbody tr")).toHaveCount(25);
});

test("hostile chain text neither runs, nor disguises, nor breaks the layout", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1, "--note", "<script>window.ran=1</script>"));
  await page.setViewportSize({ width: 360, height: 700 });
  await asAlice(page, hub);
  const question = `<img src=x onerror="window.ran=1"> pay \u202eecilA ${"W".repeat(2000)}`;
  await fillAndReview(page, "new/market", {
    Question: question,
    "Outcomes, one on each line": `=cmd\n${"M".repeat(256)}`,
  });
  expect(await page.getByRole("dialog").evaluate((box) => box.scrollWidth <= box.clientWidth)).toBe(true);
  await sign(page);
  await sealUntilStage(entry(page, "Open the market"));
  await link(entry(page, "Open the market"), "Open it").click();
  await expect(page.locator("h1")).toContainText('<img src=x onerror="window.ran=1"> pay [U+202E]ecilA');
  for (const route of [page.url().split("#/")[1], "markets", "outbox", "search?q=pay", ""]) {
    await go(page, route);
    await expect(page.locator("main")).toContainText(route ? "[U+202E]" : "<script>");
    const seen = () => [window.ran, document.querySelectorAll("main img").length, document.documentElement.scrollWidth];
    expect(await page.evaluate(seen), route).toEqual([undefined, 0, 360]);
  }
});

test("a voter's ledger folds its run of votes on blocks into one line", async ({ page, run }) => {
  const hub = await run(team());
  await open(page, `${hub.url}#/accounts?by=balance`);
  await page.locator("tbody .key a").first().click();
  await sealUntil(page, (expect) => expect(page.locator(".rows")).toContainText(/\d+ votes on blocks/));
  await link(page, "Show each vote on a block").click();
  await expect(link(page, "Fold the votes on blocks")).toBeVisible();
  await expect(page.locator(".rows")).not.toContainText(/\d+ votes on blocks/);
});

// The page as a forecaster meets it: a first forecast, the list, the chart, the portfolio and the inbox.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Hub } from "./support/hub.ts";
import {
  actAs,
  blocksPass,
  button,
  dialog,
  entry,
  expect,
  field,
  fillAndReview,
  go,
  link,
  newPassword,
  open,
  openMarket,
  openQuestion,
  openVerdict,
  passQuiz,
  reviewForecast,
  saveData,
  sealUntilStage,
  sign,
  skip,
  status,
  storage,
  test,
} from "./support/test.ts";
import { asAlice } from "./support/vaults.ts";

const cards = (page) => page.locator(".question");
const mT = (text) => Math.round(Number(text.replace("−", "-").replace(/[^\d.-]/g, "")) * 1000);

/** A quiet chain whose genesis has these markets. */
function withMarkets(folder, blockSeconds, markets) {
  const file = join(folder, "markets.json");
  writeFileSync(file, JSON.stringify(markets));
  return Hub.quiet(blockSeconds, "--core-predictions", file, "--max-core-predictions", String(markets.length));
}

async function makeWalletInGuide(page) {
  await expect(dialog(page).locator(".words li")).toHaveCount(12);
  const words = await page.locator(".words li").allTextContents();
  await newPassword(page);
  await button(page, "Continue").click();
  await passQuiz(page, words);
  await button(page, "Create the wallet").click();
}

test("a first forecast takes five clicks, and its draft outlasts making a wallet and getting trust", async ({
  page,
  demo,
}) => {
  await open(page, demo.url);
  await page.evaluate(() => {
    window.clicks = 0;
    document.addEventListener("click", () => window.clicks++, true);
  });
  await cards(page).filter({ hasText: "In the lead" }).getByRole("link").click();
  await page.locator(".percent input").fill("37");
  await button(page, "Review forecast").click();
  await Promise.all([page.waitForResponse(/\/faucet$/), makeWalletInGuide(page)]);
  await demo.seal(2);
  await expect(dialog(page).locator("tbody tr").first()).toContainText("37 %");
  await sign(page);
  await sealUntilStage(entry(page, "Bet"));
  expect(await page.evaluate(() => window.clicks)).toBe(5);
  await expect(page.getByText(/You said 37.% Merged/)).toBeVisible();
  await go(page, "portfolio");
  await expect(page.locator("#positions tbody tr")).toContainText([/Merge .*37.% Merged/]);
  await go(page, "proposals");
  await expect(page.locator(".yours")).toHaveText(/You said 37.% Merged/);
});

test("without a faucet the guide gives the address, and leaving it keeps the draft and makes no wallet", async ({
  page,
  run,
}) => {
  await open(page, (await run(Hub.withMarket(1))).url);
  await openMarket(page);
  await page.locator(".percent input").fill("81");
  await button(page, "Review forecast").click();
  await expect(page.locator(".words li")).toHaveCount(12);
  const written = await page.locator(".words li").allTextContents();
  await button(page, "Not now").click();
  await expect(page.locator(".words")).toHaveCount(0);
  expect(await storage(page, "potlight-wallet", "vault")).toEqual({});
  await button(page, "Review forecast").click();
  await expect(page.locator(".words li")).toHaveText(written);
  await makeWalletInGuide(page);
  await expect(dialog(page)).toContainText(/for an invitation.*send trust to your address:.*pot1/);
  await button(page, "Continue without trust").click();
  await expect(dialog(page).locator("tbody tr").first()).toContainText("81 %");
  await expect(dialog(page)).toContainText("You hold no trust, so this has no weight");
  await sign(page);
  await expect(page.locator("section", { hasText: "Your forecast" })).toBeFocused();

  await go(page, "wallet");
  await page.getByText("Remove the wallet…").click();
  await field(page.locator("details", { hasText: "Remove the wallet" }), "Confirmation").fill("remove my wallet");
  await button(page, "Remove the wallet").click();
  await expect(page.getByText("Set up a wallet")).toBeVisible();
  await go(page, "new/market");
  await field(page, "Question").fill("Is this kept?");
  await button(page, "Set up a wallet to sign").click();
  await expect(page.locator(".words li")).toHaveCount(12);
  await expect(page.locator(".words li")).not.toHaveText(written);
  await makeWalletInGuide(page);
  await button(page, "Continue without trust").click();
  await expect(button(page, "Review")).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(dialog(page).locator(".summary")).toContainText("Is this kept?");
});

for (const verdict of ["replayed", "certified"]) {
  test(`on a phone a question is on the first screen, under a line that says ${verdict}`, async ({ page, demo }) => {
    if (verdict === "certified") await saveData(page);
    await page.setViewportSize({ width: 390, height: 664 });
    await open(page, demo.url, verdict);
    const bar = await page.getByRole("navigation", { name: "Sections" }).boundingBox();
    expect(bar.y + bar.height).toBe(664);
    for (const list of ["markets", "proposals", "nominations"]) {
      await openQuestion(page, list);
      expect((await page.locator("h1").boundingBox()).y).toBeLessThanOrEqual(160);
      // A proposal's code comes before its form.
      const next =
        list === "proposals" ? page.getByRole("heading", { name: "Code" }) : page.getByRole("slider").first();
      for (const part of [page.locator(".question-head .figure"), next]) {
        const { y, height } = await part.boundingBox();
        expect(y + height, list).toBeLessThanOrEqual(bar.y);
      }
    }
    await expect(status(page).locator(".sentence")).toBeHidden();
    await openVerdict(page);
    await expect(status(page).getByText("Chain id")).toBeVisible();
    await page.keyboard.press("Tab");
    await page.keyboard.press("Escape");
    await expect(status(page).locator("> button")).toBeFocused();
    await expect(status(page).locator(".sentence")).toBeHidden();

    await expect(field(page, "Search")).toBeHidden();
    await button(page, "Show the search box").click();
    await expect(field(page, "Search")).toBeFocused();
    await demo.lie("edited-header");
    await demo.seal();
    await expect(status(page).getByText("was caught serving invalid data")).toBeVisible();
  });
}

test("the list filters, sorts and searches without losing the focus, and the released routes preset it", async ({
  page,
  run,
}) => {
  const demo = await run(Hub.demo(600));
  await open(page, `${demo.url}#/questions`);
  const kinds = async () => new Set(await page.locator(".question .kind").allTextContents());
  await expect.poll(async () => (await kinds()).size).toBeGreaterThanOrEqual(3);
  await field(page, "Kind").focus();
  await field(page, "Kind").selectOption("Markets");
  await expect.poll(kinds).toEqual(new Set(["market"]));
  await expect(field(page, "Kind")).toBeFocused();
  await field(page, "Sort by").selectOption("Most forecasts");
  await expect(async () => {
    const counts = (await cards(page).allInnerTexts()).map((text) => Number(text.match(/(\d+) forecasts?$/)[1]));
    expect(counts).toEqual(counts.toSorted((a, b) => b - a));
  }).toPass();
  await page.reload();
  await expect(field(page, "Sort by")).toHaveValue("forecasts");

  await go(page, "markets?settled=1");
  await expect(field(page, "State")).toHaveValue("settled");
  await field(page, "Find a question by its words").pressSequentially("ROLLBACK release");
  await expect(cards(page).filter({ hasNotText: "without a rollback" })).toHaveCount(0);
  await expect(cards(page).first()).toContainText(/Settled \d+.\w{3}/);
  expect(page.url()).not.toContain("ROLLBACK");
  await cards(page).first().getByRole("link").click();
  await expect(page.locator(".resolver")).toContainText(/has decided [1-9]\d* lately, typically/);
  await page.goBack();
  await expect(cards(page).first().getByRole("link")).toBeFocused();
  await expect(field(page, "Find a question by its words")).toHaveValue("ROLLBACK release");
  await field(page, "Find a question by its words").pressSequentially("zzz");
  await expect(page.getByText("No question fits")).toBeVisible();
  await go(page, "");
  await go(page, "markets");
  await expect(cards(page).first()).toBeVisible();
});

test("a chart runs over dates, and is read by pointer and by keyboard", async ({ page, run }) => {
  await open(page, (await run(Hub.demo(600))).url);
  await openQuestion(page, "proposals");
  await expect(page.locator(".chart .x > span")).toHaveText([/^\d+.\w{3}.*\d\d:\d\d$/, /^\d+.\w{3}.*\d\d:\d\d$/]);
  const [plot, readout] = [page.locator(".plot"), page.locator(".readout")];
  const rows = await page
    .locator(".chart tbody tr")
    .evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
  const reading = (place) => `${rows.at(place)[0]}: “Merged” ${rows.at(place)[1]}`;
  for (const [key, place] of [
    ["Home", 0],
    ["ArrowRight", 1],
    ["End", -1],
    ["ArrowRight", -1],
    ["ArrowLeft", -2],
  ]) {
    await plot.press(key);
    await expect(readout).toHaveText(reading(place));
  }
  await plot.hover({ position: { x: (await plot.boundingBox()).width - 1, y: 20 } });
  await expect(readout).toHaveText(reading(-1));
  await page.mouse.move(0, 0);
  await expect(readout).toHaveText("");
});

test.describe("east of Greenwich", () => {
  test.use({ timezoneId: "Asia/Kathmandu" });

  test("a question takes a title and a local date, and refuses a date that is past", async ({ page, run }) => {
    await asAlice(page, await run(Hub.quiet(60)));
    await go(page, "new/market");
    await field(page, "Question").fill("Will the bridge open?");
    await field(page, "Closing date").fill("2020-01-01T12:00");
    await button(page, "Review").click();
    await expect(field(page, "Closing date")).toBeFocused();
    await expect(page.getByText("Choose a later time")).toBeVisible();
    const year = new Date().getFullYear() + 2;
    await field(page, "Closing date").fill(`${year}-03-15T12:30`);
    await button(page, "Review").click();
    const closes = dialog(page).locator(".facts > div", { hasText: "Closes" }).locator("time");
    await expect(closes).toHaveText(new RegExp(`about 15.Mar ${year},.12:(29|30)`));
    await expect(closes).toHaveAttribute("title", /the hub's word/);
    await button(dialog(page), "Cancel").click();

    await page.getByText("More options").click();
    await field(page, "Outcomes, one on each line").fill("Only one");
    await page.getByText("More options").click();
    await button(page, "Review").click();
    await expect(field(page, "Outcomes, one on each line")).toBeFocused();
    await fillAndReview(page, "new/norm", { Statement: "No deploys on Friday" });
    await expect(dialog(page)).toContainText("no_deploys_on_friday");
  });
});

test("the portfolio's cases are what the chain pays, and the inbox tells of each step once", async ({
  page,
  context,
  run,
}) => {
  test.slow();
  await page.addInitScript(() => {
    window.notified = [];
    document.hasFocus = () => false;
    // As on a phone.
    window.Notification = class {
      static permission = "granted";
      static requestPermission = async () => "granted";
      constructor() {
        throw new TypeError("Illegal constructor");
      }
    };
    ServiceWorkerRegistration.prototype.showNotification = async (title, { data }) => {
      window.notified.push(title);
      window.notifiedLink = data;
    };
  });
  const hub = await run(Hub.quiet(1));
  const { alice, bob } = await asAlice(page, hub);
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await go(page, "browser");
  await field(page, "Notify me of what arrives in the inbox").check();
  await fillAndReview(page, "new/market", { Question: "Will it ship?", "Open for, in blocks": "200" });
  await sign(page);
  await sealUntilStage(entry(page, "Will it ship?"));
  await link(entry(page, "Will it ship?"), "Open it").click();
  const market = page.url().split("#/")[1];
  await skip(page, hub, 60);
  for (const [key, percent] of [
    [bob, "30"],
    [alice, "80"],
  ]) {
    await actAs(page, key);
    await go(page, market);
    await reviewForecast(page, percent);
    await sign(page);
    await sealUntilStage(entry(page, "Forecast"));
  }

  await go(page, "portfolio");
  const cases = async (percent) => {
    const row = page.locator("#positions tbody tr");
    await expect(row).toContainText(new RegExp(`Will it ship.*${percent}.% Yes63.3.%`));
    const figures = (await row.locator(".change").allTextContents()).map(mT);
    await expect.poll(async () => (await page.locator(".totals .change").allTextContents()).map(mT)).toEqual(figures);
    return figures;
  };
  const [aliceBest] = await cases(80);
  await expect
    .poll(async () => mT(await page.locator(".totals dd").last().textContent()))
    .toBe(Math.round(1085 * -Math.log(0.2)));
  await field(page, "Account").selectOption("Bob");
  const [, bobWorst] = await cases(30);

  const item = (headline) => page.locator(".inbox > li", { hasText: headline });
  await go(page, "inbox");
  await expect(item("Closing soon")).toContainText(/new.*Will it ship/);
  await skip(page, hub, 200);
  await item("Yours to resolve").getByRole("link").click();
  await button(page, "Resolve as Yes").click();
  await sign(page);
  await sealUntilStage(entry(page, "Resolve"));
  await expect(page.getByText("What happened: Yes")).toBeVisible();
  const { accounts } = await hub.report();
  expect([accounts[alice].trust, accounts[bob].trust].map(Number)).toEqual([1_000_000 + aliceBest, 500_000 + bobWorst]);
  await go(page, "portfolio");
  await expect(page.locator("#positions")).toContainText("None.");
  await expect.poll(async () => mT(await page.locator("#results .change").textContent())).toBe(bobWorst);

  await go(page, "");
  await expect(page.locator(".inbox > li")).toHaveText([/Settled.*Will it ship.*as Yes/]);
  await expect
    .poll(() => page.evaluate(() => window.notified))
    .toEqual(["Closing soon", "Yours to resolve", "Settled"]);
  await context
    .serviceWorkers()[0]
    .evaluate(
      (data) =>
        dispatchEvent(
          Object.assign(new Event("notificationclick"), { notification: { data, close() {} }, waitUntil() {} }),
        ),
      await page.evaluate(() => window.notifiedLink),
    );
  await expect(page.getByText("What happened: Yes")).toBeVisible();
  await go(page, "");
  const other = await context.newPage();
  await open(other, hub.url);
  await link(other, "Inbox, 1 unread").click();
  await button(other, "Mark all as read").click();
  await expect(link(page, "Inbox")).toBeVisible();
  await go(page, "inbox");
  await page.reload();
  await blocksPass(page, 1);
  await expect(item("Settled")).not.toContainText("new");
});

test("a list of 10,000 questions draws one page, and finds one by its words", async ({ page, run, elsewhere }) => {
  const [market] = (await import("../fixtures/core-predictions.json", { with: { type: "json" } })).default;
  const markets = Array.from({ length: 10_000 }, (_, number) => ({
    ...market,
    hypothesis: `Will gauge g${number}x rise?`,
  }));
  await open(page, (await run(withMarkets(elsewhere, 1, markets))).url);
  await go(page, "questions");
  await expect(cards(page)).toHaveCount(25);
  const first = await cards(page).first().locator("h3").textContent();
  await link(page, "Next page").click();
  await expect(cards(page).filter({ hasText: first })).toHaveCount(0);
  await expect(page.locator("h1")).toBeFocused();
  await field(page, "Find a question by its words").fill("G7777x");
  await expect(cards(page)).toHaveText([/g7777x/]);
});

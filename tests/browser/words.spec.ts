// What a newcomer reads: what is open, what is decided, what there is to gain, and what to do when something is wrong.

import { embed, expectShown, scriptTag } from "./support/embedding.ts";
import { Hub } from "./support/hub.ts";
import { PHONE } from "./support/people.ts";
import {
  button,
  dialog,
  expect,
  expectVerdict,
  field,
  go,
  goAndSettle,
  link,
  open,
  openMarket,
  reviewForecast,
  sign,
  status,
  test,
} from "./support/test.ts";
import { asAlice, fundedOnDemo, openWithWallet } from "./support/vaults.ts";

test.use(PHONE);

test("a card tells a chance from a result, and the filters leave room for it", async ({ page, demo }) => {
  await open(page, demo.url);
  const card = page.locator(".question").first();
  for (const [list, words] of [
    ["proposals", /%\schance of staying merged.*scored over the next few blocks/],
    ["nominations", /%\schance of adoption as a featured market/],
    ["markets", /%\schance of \w+.*80\s% on “\w+” gains about [\d.]+ trust if right, and loses [\d.]+ if wrong/],
    ["markets?stage=settled", /Decided: \w+ the crowd gave that/],
  ]) {
    await goAndSettle(page, list);
    await expect(card).toContainText(words);
  }
  await expect(card).not.toContainText("gain");
  await goAndSettle(page, "proposals");
  await expect(page.locator(".question").nth(1)).toContainText(/%\schance of merging/);
  await goAndSettle(page, "questions");
  const tops = await page.locator(".filters select").evaluateAll((all) => all.map(({ offsetTop }) => offsetTop));
  expect([tops.length, new Set(tops).size]).toEqual([3, 1]);
});

test("the first forecaster is told what there is to gain, and the most to lose", async ({ page, run }) => {
  const hub = await run(Hub.withMarket(1));
  await asAlice(page, hub);
  await openMarket(page);
  await reviewForecast(page, "80");
  for (const place of [page.locator("main"), dialog(page)])
    await expect(place.locator(".first")).toContainText(
      /down to 50\s% for “\w+” and you are right, you gain [\d.]+ trust/,
    );
  await expect(dialog(page).getByText(/The most you can lose: [\d.]+ trust/)).toBeVisible();
  await expect(dialog(page).getByText("per nat")).toBeHidden();
  await dialog(page).getByText("More on the risks").click();
  await expect(dialog(page).getByText("per nat")).toBeVisible();
  await sign(page);
  await go(page, "portfolio");
  await hub.sealDuring(expect(page.locator("#positions")).toContainText("you gain if it moves away and you are right"));
});

test("a new chain says that no question is open, and blames filters only if there are some", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await open(page, hub.url);
  await go(page, "questions");
  await expect(page.getByText("No question is open. You can ask one.")).toBeVisible();
  await go(page, "markets");
  await expect(page.getByText("No question fits")).toBeVisible();
});

test("a proposal that never closes gives the same greatest loss in its terms as in the review", async ({
  page,
  demo,
}) => {
  await fundedOnDemo(page, demo);
  await goAndSettle(page, "proposals");
  await page.locator(".question a").first().click();
  const terms = page.getByText(/can lose up to/);
  await expect(terms).toBeVisible();
  const [, loss] = (await terms.textContent()).match(/up to ([\d.]+) trust/);
  await reviewForecast(page, "99");
  const [, most] = (
    await dialog(page)
      .getByText(/The most you can lose/)
      .textContent()
  ).match(/([\d.]+) trust/);
  // Each score is rounded by itself.
  expect(Number(loss)).toBeCloseTo(Number(most), 1);
});

test("Home shows the tip's id, and says whether a pasted one is on the chain", async ({ page, demo }) => {
  const earlier = (await demo.tip()).id;
  const { id, height } = await demo.seal(2);
  await open(page, demo.url);
  const card = page.locator("section", { hasText: "The latest block" });
  await expect(card).toContainText(id);
  await card.getByText("Check a block id…").click();
  for (const [pasted, answer] of [
    [earlier, `It is block ${height - 2}.`],
    [`9000:${earlier}`, "It is not block 9000"],
    ["ab".repeat(32), /That block is not/],
  ]) {
    await field(card, "Block id").fill(pasted);
    await button(card, "Look it up").click();
    await expect(card).toContainText(answer);
  }
});

test("a locked wallet says what to do without the password", async ({ page, demo }) => {
  await openWithWallet(page, demo.url);
  await page.reload();
  await go(page, "wallet");
  await page.getByText("Forgot the password?").click();
  await expect(page.getByText("recovery words bring your accounts")).toBeVisible();
  await expect(page.getByText("Remove the wallet…")).toBeVisible();
});

test("a lie's verdict stays in sight, and a reset is advised only where it helps", async ({ page, demo }) => {
  await open(page, demo.url);
  await goAndSettle(page, "hubs");
  await page.locator(".lies li").last().scrollIntoViewIfNeeded();
  for (const [lie, advice] of [
    ["changed-rules", false],
    ["rewind", true],
  ]) {
    await demo.lie(lie);
    await demo.seal();
    await expect(page.locator(".echo")).toContainText(lie === "rewind" ? "has rewound" : "changed rules");
    await expect(page.locator(".echo")).toBeInViewport();
    await expect(page.locator(".hubs").getByText("reset the pin")).toHaveCount(Number(advice));
  }
});

test("an alarm links to its remedy, which opens while the hub is down", async ({ page, demo }) => {
  await open(page, demo.url);
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  const text = String(await (await fetch(`${demo.url}help.html`)).text());
  for (const topic of [
    "invalid",
    "conflict",
    "linked-only",
    "stopped",
    "nothing-is-being-confirmed",
    "not-sealed",
    "glossary",
  ])
    expect(text).toContain(`id="${topic}"`);
  await demo.stop();
  await expectVerdict(page, "unreachable");
  const [help] = await Promise.all([
    page.waitForEvent("popup"),
    link(status(page), "What this means, and what to do").click(),
  ]);
  await expect(help.locator(":target")).toHaveText("Unreachable");
});

for (const scheme of ["light", "dark"]) {
  test(`a healthy widget has one calm line and a closing time, in ${scheme}`, async ({ page, run, demo }) => {
    await page.emulateMedia({ colorScheme: scheme });
    await embed(
      page,
      run,
      demo,
      `${scriptTag(demo)}<pot-core-prediction hub="${demo.url}" state></pot-core-prediction>`,
    );
    const widget = page.locator("pot-core-prediction");
    await expectShown(widget, "certified");
    await expect(widget.locator(".verdict > span")).toHaveText(/^Certified at block \d+, \d+ seconds? ago\.$/);
    await expect(widget).toContainText(/Closes (in about \d+ \w+|about now)/);
    await expect(widget).toHaveCSS("background-color", scheme === "dark" ? "rgb(25, 28, 38)" : "rgb(255, 255, 255)");
    await widget.getByText("What this means").click();
    await expect(widget.getByText("of the voting power")).toBeVisible();
  });
}

// Forms: what was typed is kept, and is what is signed.

import { Hub } from "./support/hub.ts";
import { derive } from "./support/keys.ts";
import { saveBackup } from "./support/notebook.ts";
import {
  beginWallet,
  button,
  createWallet,
  dialog,
  entry,
  expect,
  expectAccounts,
  field,
  fillAndReview,
  go,
  goAndSettle,
  link,
  newPassword,
  open,
  openQuestion,
  reviewForecast,
  sealUntilStage,
  sign,
  skip,
  test,
  unlock,
} from "./support/test.ts";
import { asAlice, asAliceAlone, openWithWallet } from "./support/vaults.ts";

test("three probabilities are signed as typed, and a wrong sum is said", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await asAlice(page, hub);
  await fillAndReview(page, "new/market", { Question: "Which?", "Outcomes, one on each line": "Red\nGreen\nBlue" });
  await sign(page);
  await sealUntilStage(entry(page, "Which?"));
  await link(entry(page, "Which?"), "Open it").click();
  await skip(page, hub, 62);
  const boxes = page.locator(".percent input");
  for (const typed of [
    [10, 60, 30],
    [50, 30, 20],
    [20, 30, 50],
  ]) {
    for (const [index, percent] of typed.entries()) await boxes.nth(index).fill(String(percent));
    await button(page, "Review forecast").click();
    for (const [index, percent] of typed.entries()) {
      await expect(dialog(page).locator(".stakes tbody tr").nth(index)).toContainText(
        new RegExp(`[a-z]\\s*${percent}\\s%`),
      );
    }
    await page.keyboard.press("Escape");
  }
  await boxes.first().fill("25");
  await button(page, "Review forecast").click();
  await expect(page.locator(".sum [aria-live]")).toContainText("These add up to 105 %");
  await expect(dialog(page)).toBeHidden();
});

test("a burned stake is a loss in the review, the portfolio, the inbox and the outbox", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await asAliceAlone(page, hub);
  const nomination = { Hypothesis: "People verify", Rationale: "It is why", "Adoption vote, in blocks": "10" };
  await fillAndReview(page, "new/nomination", { ...nomination, Stake: "900" });
  await expect(dialog(page)).toContainText("more than a quarter of your balance");
  await page.keyboard.press("Escape");
  await fillAndReview(page, "new/nomination", { Stake: "200" });
  await expect(dialog(page).locator(".stakes")).toContainText("−200");
  await sign(page);
  await sealUntilStage(entry(page, "Nominate"));
  await goAndSettle(page, "portfolio");
  await expect(page.locator("main")).toContainText(/at risk\s*20\d/i);
  await skip(page, hub, 90);
  for (const route of ["portfolio", "inbox", "outbox"]) {
    await go(page, route);
    await expect(page.locator("main")).toContainText("−200");
  }
});

test("a review that has gone stale refreshes itself, and says what changed", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await asAlice(page, hub);
  await fillAndReview(page, "new/market", { Question: "Read slowly?" });
  await skip(page, hub, 70);
  await expect(dialog(page)).toContainText("this review was refreshed");
  await sign(page);
  await sealUntilStage(entry(page, "Read slowly?"));

  await go(page, "next");
  await reviewForecast(page, "90");
  await skip(page, hub, 12);
  await expect(dialog(page)).toContainText("this review was refreshed");
  await sign(page);
  await sealUntilStage(entry(page, /vote/i));
});

test("a review says when its question has closed meanwhile", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await asAlice(page, hub);
  await fillAndReview(page, "new/market", { Question: "Brief?", "Open for, in blocks": "20" });
  await sign(page);
  await sealUntilStage(entry(page, "Brief?"));
  await link(entry(page, "Brief?"), "Open it").click();
  await skip(page, hub, 62);
  await reviewForecast(page, "70");
  await skip(page, hub, 30);
  await expect(dialog(page)).toContainText(/has closed|closed at/);
});

test("a perpetual chain asks a proposal for no closing date", async ({ page, run }) => {
  for (const [from, dates] of [
    ["1", 0],
    ["100000", 1],
  ]) {
    await open(page, (await run(Hub.quiet(1, "--perpetual-from-height", from))).url);
    await goAndSettle(page, "new/proposal");
    await expect(page.getByText(dates ? "Once the chain is perpetual" : "This chain is perpetual")).toBeVisible();
    await expect(page.locator("main input[type^=date]")).toHaveCount(dates);
  }
});

test("a question survives leaving, a reload and setting up a wallet, until it is signed", async ({ page, run }) => {
  const question = `Will block ${"ab".repeat(32)} stay?`;
  const hub = await run(Hub.quiet(1));
  await open(page, hub.url);
  await go(page, "new/market");
  await field(page, "Question").fill(question);
  await createWallet(page);
  await page.reload();
  await unlock(page);
  await expect(page.getByText("Unlocked in this tab.")).toBeVisible();
  await go(page, "new/market");
  await expect(field(page, "Question")).toHaveValue(question);
  await button(page, "Review").click();
  await sign(page);
  await go(page, "new/market");
  await expect(field(page, "Question")).toHaveValue("");
});

test("a comment is kept in the clear, and a note only encrypted", async ({ page, run }) => {
  const hub = await run(Hub.demo(1));
  await openWithWallet(page, hub.url);
  await openQuestion(page, "markets");
  const route = page.url().split("#/")[1];
  await field(page, "Your comment").fill("A public thought");
  await button(page, /private note$/).click();
  await page.locator("#notes textarea").fill("A private thought");
  const stored = () => page.evaluate(() => JSON.stringify(localStorage));
  await expect.poll(stored).toMatch(/typed\/private/);
  expect(await stored()).not.toContain("private thought");
  await go(page, "wallet");
  await button(page, "Lock in every tab").click();
  await page.reload();
  await unlock(page);
  await expect(page.getByText("Unlocked in this tab.")).toBeVisible();
  await go(page, route);
  await expect(field(page, "Your comment")).toHaveValue("A public thought");
  await button(page, /private note$/).click();
  await expect(page.locator("#notes textarea")).toHaveValue("A private thought");
});

test("a phrase restores each of its accounts that the chain knows", async ({ page, run }) => {
  const words = "legal winner thank year wave sausage worth useful legal winner thank yellow";
  const keys = [0, 1, 5].map((account) => derive(words, "", account).key);
  const hub = await run(Hub.quiet(1, ...keys.slice(1).map((key) => `--endow-pub=${key}=1000`)));
  await open(page, `${hub.url}#/wallet`);
  await button(page, "Restore from a phrase").click();
  await field(page, "Recovery phrase, 12 to 24 words").fill(words);
  await newPassword(page);
  await button(page, "Restore").click();
  await expectAccounts(page, keys);
});

test("a backup does not end the reminder of a skipped quiz, and a new account renews its own", async ({
  page,
  run,
}) => {
  await open(page, (await run(Hub.quiet(1))).url);
  await beginWallet(page);
  await button(page, "Skip, and remind me").click();
  await expect(page.locator(".wallet-account")).toHaveCount(1);
  await saveBackup(page);
  await expect(link(page, "Your wallet, needs a backup")).toBeVisible();
  await expect(page.getByText("This wallet has no backup")).toBeHidden();
  await button(page, "Add from the phrase").click();
  await expect(page.locator(".wallet-account")).toHaveCount(2);
  await expect(page.getByText("This wallet has no backup")).toBeVisible();
});

test("an error is announced, and a file's password is not offered to a password manager", async ({ page, run }) => {
  const { bob } = await asAlice(page, await run(Hub.quiet(1)));
  await expect(page.getByLabel("A password for the file").first()).toHaveAttribute("autocomplete", "off");
  await go(page, "new/transfer");
  await field(page, "Recipient").fill(bob);
  await field(page, "Amount").fill("2,500");
  await field(page, "Amount").press("Enter");
  await expect(page.locator("main form [aria-live]", { hasText: /2[.,]?5/ })).toBeVisible();
});

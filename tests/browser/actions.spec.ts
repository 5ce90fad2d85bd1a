// Every action, from its form through the preview to a verified block.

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
  goAndSettle,
  link,
  reviewForecast,
  reviewTransfer,
  sealUntil,
  sealUntilStage,
  sign,
  skip,
  test,
} from "./support/test.ts";
import { asAlice } from "./support/vaults.ts";

const STRANGER = "ab".repeat(32);
const previewed = (page, outcome) =>
  dialog(page).locator("tbody tr", { hasText: outcome }).locator(".change").textContent();
const cancel = (page) => button(dialog(page), "Cancel").click();

/** Signs the declaration under review, opens its page once sealed, and gives that page's route. */
async function declare(page, summary) {
  await sign(page);
  await sealUntilStage(entry(page, summary));
  await link(entry(page, summary), "Open it").click();
  await expect(page.getByRole("heading", { name: "Your forecast" })).toBeVisible();
  return page.url().split("#/")[1];
}

test("a transfer is read aloud, previewed and sealed", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1, "--k", "2"));
  const { bob } = await asAlice(page, hub);
  await go(page, "new/transfer");
  for (const [typed, reading] of [
    ["1,500", "Do you mean 1.5 trust or 1500 trust?"],
    ["0.0001", "The smallest step"],
    ["1000.001", "more than the balance of 1000 trust"],
    ["１．５", "Read as 1.5 trust (1500 mT)"],
  ]) {
    await field(page, "Amount").fill(typed);
    await expect(page.getByText(reading)).toBeVisible();
  }
  await button(page, "Review").click();
  await expect(field(page, "Recipient")).toBeFocused();

  await reviewTransfer(page, STRANGER, "1,5");
  await expect(dialog(page)).toContainText("never been seen on the chain");
  await cancel(page);
  await fillAndReview(page, "new/transfer", { Recipient: ` 0x${bob.toUpperCase()}`, Memo: "Thanks" });
  await expect(dialog(page)).toContainText(/Send 1.5 trust.*On chainquiet.*As.*Alice.*Bob.*Thanks/);
  await expect(dialog(page)).toContainText("gives away 1.5 trust of your 1000 trust endowed");
  await expect(dialog(page)).not.toContainText("never been seen");
  await sign(page);
  await sealUntilStage(entry(page, "Send 1.5 trust"), "final");
  expect((await hub.report()).accounts[bob].trust).toBe("501500");
});

test("a market is declared, forecast and resolved, and the previewed change is the one scored", async ({
  page,
  run,
}) => {
  const hub = await run(Hub.quiet(1));
  const { alice, bob } = await asAlice(page, hub);
  await fillAndReview(page, "new/market", {
    Question: "Which ships first?",
    "Outcomes, one on each line": "Red\nGreen\nBlue",
    "Most that a forecaster can lose at 99 %, in trust": "92104 mT",
    "Open for, in blocks": "150",
  });
  await expect(dialog(page)).toContainText("someone who is certain and wrong can lose 414.465 trust");
  const market = await declare(page, "Which ships first?");
  await expect(page.getByText("takes no forecasts now")).toBeVisible();
  await skip(page, hub, 60);
  await reviewForecast(page, "20");
  await sign(page);
  await sealUntilStage(entry(page, "Forecast"));
  await expect(page.getByText("You have made your forecast")).toBeVisible();

  await actAs(page, bob);
  await go(page, market);
  await reviewForecast(page, "100");
  await expect(dialog(page)).toContainText(/You give “Green” no chance at all. If it happens you lose [\d.]+ trust/);
  await expect(dialog(page)).toContainText("more than a quarter of your balance of 500 trust");
  await cancel(page);
  await reviewForecast(page, "62,5 %");
  await expect(dialog(page).locator("tbody tr").first()).toContainText(/Red62.5 %20.%/);
  await expect(dialog(page).locator(".most-lost")).toContainText(`lose: ${(-20 * Math.log(0.1875)).toFixed(2)}`);
  const promised = await previewed(page, "Red");
  expect(promised).toBe(`+${(20 * Math.log(0.625 / ((2 * 0.2 + 0.625) / 3))).toFixed(3)}`);
  await sign(page);
  await sealUntilStage(entry(page, "Forecast"));

  await expect(page.getByText("You can say what happened once it has closed")).toBeVisible();
  await expect(button(page, "Resolve as Red")).toHaveCount(0);
  await skip(page, hub, 150);
  const asked = page.url().split("#/")[1];
  for (const [stage, count] of [
    ["open", 0],
    ["closed", 1],
  ]) {
    await goAndSettle(page, `markets?stage=${stage}`);
    await expect(page.locator(".question")).toHaveCount(count);
  }
  await go(page, asked);
  await button(page, "Resolve as Red").click();
  await sign(page);
  await sealUntilStage(entry(page, "Resolve"));
  await expect(page.getByText("What happened: Red")).toBeVisible();
  await sealUntilStage(entry(page, "Forecast"), "scored");
  await expect(entry(page, "Forecast").locator(".change")).toHaveText(promised);
  await expect(page.locator("tr", { hasText: "Bob" })).not.toContainText("ln");
  await page.getByLabel("Show the arithmetic").check();
  await expect(page.locator("tr", { hasText: "Bob" })).toContainText(`20 × (ln 0.625 − ln 0.341667) = ${promised}`);
  expect((await hub.report()).accounts[bob].trust).toBe(String(500_000 + Math.round(Number(promised) * 1000)));
  expect(Number((await hub.report()).accounts[alice].trust)).toBeLessThan(1_000_000);
});

test("a norm is declared, voted on with a warning until it is final, and resolved", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1, "--k", "500"));
  await asAlice(page, hub);
  const norm = { Name: "no_friday", Statement: "No deploys on Friday", "Open for, in blocks": "100" };
  await fillAndReview(page, "new/norm", norm);
  const route = await declare(page, "No deploys");
  await fillAndReview(page, "new/norm", norm);
  await expect(dialog(page)).toContainText("would refuse this: another norm has that name");
  await go(page, route);
  await skip(page, hub, 60);
  await reviewForecast(page, "70");
  await expect(dialog(page)).toContainText("A norm vote signs only the norm's name");
  await sign(page);
  await sealUntilStage(entry(page, "Vote on the norm"));
  await skip(page, hub, 100);
  await button(page, "Resolve as Adopted").click();
  await sign(page);
  await sealUntilStage(entry(page, "Vote on the norm"), "scored");
  expect((await hub.report()).norms).toEqual({ no_friday: "adopted" });
});

test("a commitment is revealed by its proposal, and a perpetual bet is revised", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1, "--k", "3", "--perpetual-from-height", "1"));
  const [{ bob }, oid] = [await asAlice(page, hub), "c0de".repeat(10)];
  await fillAndReview(page, "new/commitment", { "Git oid": oid.toUpperCase() });
  await expect(dialog(page)).toContainText("The recovery phrase cannot restore it");
  await sign(page);
  await sealUntilStage(entry(page, "Commit to code"));
  expect((await hub.bytes("archive.cbor")).includes(oid)).toBe(false);

  await go(page, "new/proposal");
  await page.reload();
  await field(page, "Password").fill("correct horse año");
  await button(page, "Unlock").click();
  await button(page, "Reveal c0dec0dec0").click();
  await button(page, "Review").click();
  await expect(dialog(page)).toContainText(/Reveals commitment[0-9a-f]{64}.*A lone proposal is merged/);
  const proposal = await declare(page, "Propose the commit");
  await expect(page.locator(".badges")).toContainText("In the lead");
  await expect(page.locator("main")).toContainText("An author's own bet counts only up to a limit");
  await blocksPass(page, 6);

  await actAs(page, bob);
  await go(page, proposal);
  await reviewForecast(page, "40");
  await expect(dialog(page)).toContainText("This bet is scored 3 times");
  await sign(page);
  await sealUntilStage(entry(page, "Bet"), "scored");
  await reviewForecast(page, "90");
  await expect(dialog(page)).toContainText("your standing bet");
  await sign(page);
  await sealUntil(page, (expect) => expect(page.getByText(/You said 90.% Merged/)).toBeVisible());
  expect((await hub.report()).canonical_oid).toBe(oid);
});

test("a nomination is staked and adopted, and the next is warned of a full registry", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1, "--min-core-adopt-voters", "1", "--max-core-predictions", "1"));
  const { alice, bob } = await asAlice(page, hub);
  const nomination = {
    Hypothesis: "People verify",
    Rationale: "It is why we exist",
    "Adoption vote, in blocks": "100",
  };
  await fillAndReview(page, "new/nomination", { ...nomination, Stake: "0.5" });
  await expect(dialog(page)).toContainText("below the minimum of 1 trust");
  await cancel(page);
  await fillAndReview(page, "new/nomination", { Stake: "10" });
  await expect(dialog(page)).toContainText(/10 trust, returned if adopted.*Keys without trust count as voters/);
  const route = await declare(page, "Nominate");
  expect((await hub.report()).accounts[alice].trust).toBe("990000");
  await expect(page.getByText(/Not met. 0 voters of the 1 needed/)).toBeVisible();

  await actAs(page, bob);
  await go(page, route);
  await skip(page, hub, 60);
  await reviewForecast(page, "75");
  await sign(page);
  await sealUntilStage(entry(page, "Vote on adopting"));
  await expect(page.locator(".page .levels")).toContainText(
    /Met. Support 75.% of the 70.% needed.*Met. 1 voter.*Met. Room for 1 of 1/,
  );
  await skip(page, hub, 100);
  await link(page, "a core market").click();
  await expect(page.locator(".badges")).toContainText("Core");
  expect((await hub.report()).accounts[alice].trust).toBe("1000500");
  await fillAndReview(page, "new/nomination", nomination);
  await expect(dialog(page)).toContainText("The core registry is full");
});

test("a block vote backs its block", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await asAlice(page, hub);
  await go(page, "next");
  await reviewForecast(page, "95");
  await expect(dialog(page)).toContainText(/once its block is known/);
  await expect(dialog(page)).toContainText(/does not expire by itself/);
  const voted = (await dialog(page).locator(".summary").textContent()).match(/\d+/)[0];
  await sign(page);
  await sealUntilStage(entry(page, "Vote on block"), "scored");
  await expect(page.locator("#status")).toHaveAttribute("data-backed-height", voted);
});

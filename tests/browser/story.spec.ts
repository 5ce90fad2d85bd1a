import {
  blocksPass,
  button,
  createWallet,
  dialog,
  entry,
  expect,
  field,
  go,
  height,
  open,
  openQuestion,
  PASSWORD,
  reviewForecast,
  sealUntilStage,
  sign,
  status,
  test,
  unlock,
} from "./support/test.ts";
import { useFaucet } from "./support/vaults.ts";

test("verify, hold a key, and see a vote, a bet and an adoption vote scored", async ({ page, demo }) => {
  await page.addInitScript(() => {
    window.seen = { progress: false, stages: {} };
    new MutationObserver(() => {
      window.seen.progress ||= document.querySelector("#status progress") !== null;
      for (const entry of document.querySelectorAll(".entry")) {
        const name = entry.textContent.match(/^(Vote on block|Bet|Vote on adopting)/)?.[0];
        window.seen.stages[name] = [...new Set([...(window.seen.stages[name] ?? []), entry.dataset.stage])];
      }
    }).observe(document, { subtree: true, childList: true, attributes: true });
  });
  await open(page, demo.url);
  expect(await page.evaluate(() => window.seen.progress)).toBe(true);
  expect(await height(page)).toBeGreaterThanOrEqual(300);
  await expect(status(page)).toHaveAttribute("data-tip", (await demo.tip()).id);
  await blocksPass(page, 2);
  for (const kind of ["market", "code proposal", "nomination"]) {
    await expect(page.locator(".question .kind", { hasText: kind }).first()).toBeVisible();
  }

  const { key } = await createWallet(page);
  await page.reload();
  await unlock(page, "not the password");
  await expect(page.getByRole("alert")).toContainText("wrong password");
  await unlock(page);
  await expect(page.getByText("Unlocked in this tab")).toBeVisible();
  await useFaucet(page);

  await openQuestion(page, "nominations");
  await reviewForecast(page, "80");
  await sign(page);
  await sealUntilStage(entry(page, "Vote on adopting"), /sealed|final/);

  await openQuestion(page, "proposals");
  await reviewForecast(page, "30");
  await sign(page);
  await sealUntilStage(entry(page, "Bet on the proposal"), /sealed|final/);

  await go(page, "wallet");
  await button(page, "Lock in every tab").click();
  await go(page, "next");
  await reviewForecast(page, "50");
  await field(dialog(page), "Password").fill(PASSWORD);
  await sign(page);
  await sealUntilStage(entry(page, "Vote on block"), /sealed|scored/);

  await go(page, "outbox");
  let total = 0;
  for (const name of ["Vote on block", "Bet", "Vote on adopting"]) {
    await sealUntilStage(entry(page, name), "scored");
    const stages = await page.evaluate((name) => window.seen.stages[name], name);
    expect(stages.filter((stage) => stage !== "queued" && stage !== "final")).toEqual(["pending", "sealed", "scored"]);
    total += Math.round(Number((await entry(page, name).locator(".change").textContent()).replace("−", "-")) * 1000);
  }
  expect((await demo.report()).accounts[key].trust).toBe(String(100_000 + total));
});

// A team from its first link to its first leaderboard, on phones and over a slow link.

import { readFileSync } from "node:fs";
import { join as path } from "node:path";
import { WorkingCopy } from "./support/git.ts";
import { KEYS } from "./support/hub.ts";
import { invite, join, PHONE, phone, team } from "./support/people.ts";
import { setPolicy } from "./support/team.ts";
import {
  button,
  dialog,
  entry,
  expect,
  expectHeight,
  expectStage,
  field,
  fillAndReview,
  go,
  link,
  reviewForecast,
  sealUntil,
  sealUntilStage,
  sign,
  test,
  upload,
} from "./support/test.ts";

test.use(PHONE);

const QUESTION = "Will the release ship on Friday?";

async function comment(page, text, scope = page.locator("#discussion")) {
  const kind = (await field(scope, "Your reply").count()) ? "reply" : "comment";
  await field(scope, `Your ${kind}`).fill(text);
  await button(scope, `Review ${kind}`).click();
  await expect(dialog(page)).toContainText(QUESTION);
  await button(dialog(page), "Sign and publish").click();
  await expect(dialog(page)).toBeHidden();
}

/** Proposes HEAD from the page, and gives the proposal's route once it is sealed. */
async function propose(page, work, subject) {
  await go(page, "new/proposal");
  await upload(
    page.getByLabel("Choose or drop a git bundle"),
    await work.bytes("bundle", "create", "-", "origin/main..HEAD"),
  );
  await expect(page.getByText(`The bundle has the commit “${subject}”`)).toBeVisible();
  await button(page, "Review").click();
  await expect(dialog(page).locator(".summary")).toHaveText(`Propose the commit “${subject}”`);
  await sign(page);
  const signed = entry(page, `Propose the commit “${subject}”`);
  await sealUntilStage(signed);
  return `question/${await signed.getAttribute("data-id")}`;
}

async function approve(page, route, subject) {
  await go(page, route);
  await button(page, "Review approval").click();
  await expect(dialog(page).locator(".summary")).toHaveText(`Approve the proposal “${subject}”`);
  await expect(dialog(page)).toContainText("The code was verified");
  await sign(page);
  await expectStage(entry(page, "Approve the proposal"), "pending");
  await sealUntil(page, (expect) => expect(page.locator(".question-head .result")).toContainText("Merged"), 8);
}

test("three people join by link, forecast under their names, merge code and are ranked", async ({
  page: ana,
  browser,
  run,
  unreliable,
  elsewhere,
}) => {
  test.setTimeout(400_000);
  const [hub, origin] = [team("--name=Night shift"), new WorkingCopy(path(elsewhere, "origin"))];
  hub.blockSeconds = 4;
  await run(hub);
  await origin.git("init");
  await origin.write({ README: "Ours.\n" }).commit("Begin");
  await origin.potlight("hub", "import", ".", "-C", hub.data);
  const slow = await unreliable(hub, { delayMs: 150, loss: 0 });
  const links = await invite(hub, 3, slow.url);
  const [ben, chi] = [await phone(browser), await phone(browser)];

  await test.step("the first asks before her trust has arrived", async () => {
    await join(ana, links[0], "Ana");
    await expect(ana.getByText("Your 100 trust is on its way")).toBeVisible();
    await fillAndReview(ana, "new/market", {
      Question: QUESTION,
      Criteria: "By the tag.\nIn UTC.",
      "Open for, in blocks": "14",
    });
    await expect(dialog(ana)).toContainText("cannot do so before it closes");
    await sign(ana);
    await expect(entry(ana, QUESTION)).toContainText("sent when your invitation's trust has arrived");
    await sealUntil(ana, (expect) => expect(entry(ana, QUESTION)).not.toHaveAttribute("data-stage", "queued"), 2);
    await sealUntilStage(entry(ana, QUESTION));
    await link(entry(ana, QUESTION), "Open it").click();
    await sealUntil(ana, (expect) => expect(button(ana, "Review forecast")).toBeVisible());
  });
  const question = new URL(ana.url()).hash.slice(2);

  await test.step("the others join and forecast at once", async () => {
    await Promise.all([join(ben, links[1], "Ben"), join(chi, links[2], "Chi")]);
    for (const [page, percent] of [
      [ben, "90"],
      [chi, "20"],
    ]) {
      await link(page, QUESTION).click();
      await expect(page.locator("#criteria .prose")).toHaveText("By the tag.\nIn UTC.", { useInnerText: true });
      await reviewForecast(page, percent);
      await sign(page);
    }
    await comment(ben, "The tests are green.");
    await expectHeight(ben, (await hub.seal(2)).height);
    for (const page of [ben, chi]) await expectStage(entry(page, "Forecast"), "pending");
    await reviewForecast(ana, "50");
    await sign(ana);
    await sealUntilStage(entry(ana, "Forecast"));
    await expect(ana.locator("section", { hasText: "Forecasts" }).locator("td .key > a .tag")).toHaveText([
      /./,
      /./,
      /./,
    ]);
    for (const name of ["Ana", "Ben", "Chi"]) await expect(ana.locator("td .key", { hasText: name })).toBeVisible();
  });

  await test.step("a reply reaches the inbox", async () => {
    const remark = chi.locator(".comment", { hasText: "The tests are green." });
    await expect(remark.locator(".key")).toContainText("Ben");
    await button(remark, "Reply").click();
    await comment(chi, "Not on my machine.", remark);
    await expect(ben.locator(".comment", { hasText: "Not on my machine." })).toContainText("Chi");
    await go(ben, "inbox");
    await expect(ben.locator(".inbox > li", { hasText: "A reply to you" })).toContainText(/Chi.*Not on my machine/);
  });

  const work = new WorkingCopy(path(elsewhere, "work"));
  const stale = await test.step("a maintainer has one of two proposals merged", async () => {
    await go(ana, "portfolio");
    const address = (await link(ana, "Ledger and scores").getAttribute("href")).split("/").at(-1);
    setPolicy(hub.data, "maintainers", [address, KEYS.alice], "quiet");
    await work.git("clone", hub.route("git"), ".");
    await work.write({ README: "Ours, and tested.\n" }).commit("Praise the tests");
    const first = await propose(ben, work, "Praise the tests");
    await work.git("reset", "--hard", "origin/main");
    await work.write({ NOTES: "Mind the gap.\n" }).commit("Add notes");
    const second = await propose(chi, work, "Add notes");
    await go(ana, "inbox");
    await expect(ana.locator(".inbox > li", { hasText: "New question" })).toContainText([
      "Add notes",
      "Praise the tests",
    ]);
    await approve(ana, first, "Praise the tests");
    await go(ben, first);
    await expect(ben.locator("#approvals .approvers")).toContainText("Ana");
    await new WorkingCopy(elsewhere).git("clone", hub.route("git"), "fresh");
    expect(readFileSync(path(elsewhere, "fresh/README"), "utf8")).toBe("Ours, and tested.\n");
    return second;
  });

  await test.step("the other goes stale, and is rebased", async () => {
    await go(chi, "inbox");
    await expect(chi.locator(".inbox > li", { hasText: "needs a rebase" })).toContainText("Add notes");
    await go(ben, "proposals");
    await expect(ben.locator(".question")).toHaveText([/Add notes.*Needs a rebase/s]);
    await expect(ben.locator("main")).not.toContainText("In the lead");
    await go(ben, stale);
    await expect(ben.locator("main h2").filter({ hasText: /^(Code|Your forecast)$/ })).toHaveText([
      "Code",
      "Your forecast",
    ]);
    await reviewForecast(ben, "10");
    await expect(dialog(ben)).toContainText("no longer builds on the main line");
    await button(dialog(ben), "Cancel").click();

    const oid = await work.write({ NOTES: "Mind the step.\n" }).commit("Not rebased");
    const dryRun = ["--hub", hub.url, "-C", hub.data, "--as=treasury", "--probs=0.5,0.5", "--dry-run"];
    expect(await work.potlight("bet-proposal", `--proposal=${stale.split("/")[1]}`, ...dryRun)).toContain(
      "no longer builds",
    );
    expect(await work.potlight("submit-proposal", `--git-oid=${oid}`, "--closes-at=9999", ...dryRun)).toContain(
      "Rebase it first",
    );
    await go(chi, "new/proposal");
    await upload(
      chi.getByLabel("Choose or drop a git bundle"),
      await work.bytes("bundle", "create", "-", "origin/main..HEAD"),
    );
    await expect(field(chi, "Git oid")).toHaveValue(oid);
    await button(chi, "Review").click();
    await expect(dialog(chi)).toContainText("Rebase it first");
    await button(dialog(chi), "Cancel").click();
    await work.git("reset", "--hard", "HEAD~");
    await go(chi, "");

    await work.git("pull", "--rebase", "origin", "main");
    const rebase = await propose(chi, work, "Add notes");
    await expect(link(ben, "see the rebase")).toHaveAttribute("href", `#/${rebase}`);
    await approve(ana, rebase, "Add notes");
    await expect(link(ana, "an earlier proposal")).toHaveAttribute("href", `#/${stale}`);
    expect(await work.git("ls-remote", "origin", "main")).toContain(await work.git("rev-parse", "HEAD"));
  });

  await test.step("the best forecaster ranks first", async () => {
    await go(ana, question);
    await sealUntil(ana, (expect) => expect(ana.locator(".question-head")).toContainText("not decided yet"));
    await button(ana, "Resolve as Yes").click();
    await sign(ana);
    await sealUntilStage(entry(ana, "Resolve"));
    for (const route of ["accounts", "accounts?period=30"]) {
      await go(chi, route);
      await expect(chi.locator("#people tbody tr")).toHaveText([/^1Ben/, /^2Ana/, /^3Chi/, /pot1/]);
      await expect(chi.locator("#voters tbody tr")).toHaveCount(3);
    }
    await go(chi, "");
    await expect(chi.getByRole("heading", { level: 1 })).toHaveText("Night shift");
    expect(await chi.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
  });
});

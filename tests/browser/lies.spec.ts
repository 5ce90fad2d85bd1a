// The demo's hub lies, through the page's own controls, and the page catches it.

import { Hub, potlight } from "./support/hub.ts";
import {
  backedHeight,
  blocksPass,
  button,
  dialog,
  download,
  entry,
  expect,
  expectStage,
  expectVerdict,
  field,
  go,
  height,
  link,
  open,
  openQuestion,
  openVerdict,
  pinOf,
  reviewForecast,
  reviewTransfer,
  saveData,
  sealUntil,
  sealUntilStage,
  sign,
  status,
  test,
  upload,
} from "./support/test.ts";
import { fundedOnDemo } from "./support/vaults.ts";

async function press(page, name) {
  await go(page, "hubs");
  await button(page, name).click();
  await expect(button(page, name)).toHaveAttribute("aria-pressed", "true");
}

async function expectFaucet(page, demo, balance) {
  await go(page, `account/${(await demo.about()).faucet}`);
  await expect(page.locator(".account .figure")).toHaveText(balance);
}

async function addWitness(page) {
  await go(page, "hubs");
  await button(page, "Add the demo's honest witness").click();
  await expect(status(page)).toHaveAttribute("data-witnesses", "1");
}

for (const [lie, cause] of [
  ["Edit a header", "its signature is not a valid one"],
  ["Swap the contents", "the signed header has the payload root"],
]) {
  test(`${lie}: refused with its height and cause`, async ({ page, demo, browser }) => {
    await open(page, demo.url);
    await press(page, lie);
    await demo.seal();
    await expectVerdict(page, "invalid");
    const bad = (await height(page)) + 1;
    await expect(status(page)).toHaveAttribute("data-error-height", String(bad));
    await expect(status(page)).toContainText(`block ${bad} is refused`);
    await expect(status(page)).toContainText(cause);
    expect(await demo.report()).toMatchObject({ ok: false, height: bad });

    const newcomer = await browser.newPage();
    await open(newcomer, demo.url, "invalid");
    await expect(status(newcomer)).toHaveAttribute("data-error-height", String(bad));
    await newcomer.close();

    await press(page, "Tell the truth");
    await expectVerdict(page, "replayed");
    await blocksPass(page, 1);
  });
}

test("a caught primary is replaced by its witness", async ({ page, demo }) => {
  await open(page, demo.url);
  await addWitness(page);
  await press(page, "Edit a header");
  await demo.seal();
  await expect(page.getByRole("alert")).toContainText("was caught serving invalid data");
  await expect(page.getByText("Blocks now come from the witness")).toBeVisible();
  await blocksPass(page, 3);
  await expectVerdict(page, "replayed");
});

test("a forged extension stalls backing, and rolling it back returns objects to pending", async ({ page, demo }) => {
  await fundedOnDemo(page, demo);
  await press(page, "Forge an extension");
  const forgedFrom = (await demo.tip()).height;
  await reviewTransfer(page, "ab".repeat(32), "5");
  await sign(page);
  await sealUntilStage(entry(page, "Send 5 trust"));
  await sealUntil(page, (expect) =>
    expect(
      page.getByText(/Nothing after block \d+ is confirmed by votes yet. No voter .* may be forged/),
    ).toBeVisible(),
  );
  expect(await backedHeight(page)).toBeLessThanOrEqual(forgedFrom);
  await go(page, `account/${"ab".repeat(32)}`);
  await expect(page.locator(".account")).toContainText(
    "5 trustprovisional It was 0 at the last block that votes have confirmed",
  );

  await go(page, "outbox");
  const returned = page.waitForSelector('.entry[data-stage="pending"]');
  await demo.lie(null);
  await returned;
  await expect(page.getByText(/reorganised the chain: \d+ blocks after block/)).toBeVisible();
  await sealUntilStage(entry(page, "Send 5 trust"));
  await sealUntil(page, (expect) => expect.poll(() => backedHeight(page)).toBeGreaterThan(forgedFrom));
  expect((await demo.report()).accounts["ab".repeat(32)].trust).toBe("5000");
});

test("a witness exposes a forgery, signing pauses, and the evidence checks offline", async ({
  page,
  demo,
  browser,
}) => {
  await fundedOnDemo(page, demo);
  await addWitness(page);
  await press(page, "Forge an extension");
  await demo.seal(4);
  await expectVerdict(page, "conflict");
  await expect(status(page)).toHaveAttribute("data-witnesses", "0");
  const backing = page.locator(".incident .side .facts > div", { hasText: "Its backing" });
  await demo.sealDuring(expect(backing.first()).toHaveText(/Its backing0.% of the voting power$/));
  await expect(backing.last()).toHaveText(/Its backing[1-9][\d.]*.% of the voting power$/);

  const evidence = await download(page, () => button(page, "Export evidence").click());
  const checked = await potlight("verify", evidence.path);
  expect([checked.status, checked.stdout]).toEqual([0, expect.stringContaining("does not prove which hub")]);
  const { fork } = JSON.parse((await potlight("verify", evidence.path, "--json")).stdout);
  expect(fork.sides.map((side) => side.backers.length)).toEqual([0, 8]);

  await reviewTransfer(page, "ab".repeat(32), "1");
  await expect(dialog(page)).toContainText("Signing is paused");
  await expect(button(dialog(page), "Sign and send")).toHaveCount(0);

  const stranger = await browser.newPage();
  await stranger.goto(`${demo.url}#/check`);
  await upload(stranger.locator("input[type=file]"), evidence.bytes);
  await expectVerdict(stranger, "valid");
  await expect(status(stranger)).toContainText(`part after block ${fork.common.height}`);
  await expect(status(stranger)).toContainText("cannot prove which hub served them");
  evidence.bytes[evidence.bytes.length - 5] ^= 1;
  await upload(stranger.locator("input[type=file]"), evidence.bytes);
  await expectVerdict(stranger, "invalid");
  await stranger.close();

  await go(page, "hubs");
  await expect(page.locator('[data-standing="conflicts"]')).toContainText("To follow its side instead");
  await button(page, "Make it the primary").click();
  // Until its side has been taken, it is the honest one that is marked as conflicting.
  await button(page.locator('[data-standing="conflicts"]', { hasNotText: "/witness" }), "Remove").click();
  await expectVerdict(page, "replayed");
  await sealUntil(page, (expect) => expect.poll(() => backedHeight(page)).toBeGreaterThan(fork.common.height));
  await page.reload();
  await expect(button(page, "Export evidence")).toBeVisible();
  await page.getByText("Reset the pin…").click();
  const resetting = page.locator("details", { hasText: "Reset the pin" });
  const exported = await download(page, () => button(resetting, "Export all of it first").click());
  expect((await potlight("verify", exported.path)).status).toBe(0);
  await page.getByText("Delete the evidence…").click();
  await button(page, "Delete the evidence").click();
  await expect(button(page, "Export evidence")).toBeVisible();
  await field(page.locator(".incident"), "Confirmation").fill("delete");
  await button(page, "Delete the evidence").click();
  await expect(button(page, "Export evidence")).toBeHidden();
});

test("a rewind past the pin stops the page until the pin is reset", async ({ page, demo }) => {
  await open(page, demo.url);
  await press(page, "Rewind");
  await expectVerdict(page, "conflict");
  await expect(status(page)).toContainText("has rewound");
  const [known, rewound] = [await height(page), (await demo.tip()).height];
  expect(known).toBeGreaterThan(rewound);
  await page.reload();
  await expectVerdict(page, "conflict");
  await expect.poll(() => height(page)).toBe(known);

  await page.getByText("Reset the pin…").click();
  await button(page, "Reset the pin").click();
  await expect(page.getByText("Type “reset” to go on.")).toBeVisible();
  await field(page.locator("details", { hasText: "Reset the pin" }), "Confirmation").fill("reset");
  await button(page, "Reset the pin").click();
  await expect(status(page)).toHaveAttribute("data-height", String(rewound));
  await expectVerdict(page, "replayed");
  await expect.poll(async () => (await pinOf(page)).checkpoint?.height).toBeLessThan(rewound);
});

test("changed rules raise an alarm, and cost no history", async ({ page, demo }) => {
  await open(page, demo.url);
  await press(page, "Change the rules");
  await expectVerdict(page, "conflict");
  await expect(status(page)).toContainText("changed rules");
  await go(page, "block/5");
  await expect(page.getByText("Checked in this browser")).toBeVisible();
  await page.reload();
  await press(page, "Tell the truth");
  await expectVerdict(page, "replayed");
});

test("a withheld bet is called out, and another hub can seal it", async ({ page, demo }) => {
  await fundedOnDemo(page, demo);
  await press(page, "Withhold bets");
  await openQuestion(page, "proposals");
  await reviewForecast(page, "40");
  await sign(page);
  await expectStage(entry(page, "Bet"), "pending");
  await sealUntil(page, (expect) => expect(entry(page, "Bet")).toContainText("has not sealed it"));
  await link(page, /^Inbox, \d+ unread$/).click();
  await page.locator(".inbox > li", { hasText: "Not sealed" }).getByRole("link").click();
  await expect(page.locator("h1")).toHaveText("Outbox");
  await expectStage(entry(page, "Bet"), "pending");
  await expect(entry(page, "Bet")).toContainText("It may be withholding it");
  await page.getByText("If it is stuck").click();
  await field(page, "Another hub").fill(`${demo.url}witness`);
  await button(page, "Send there").click();
  await sealUntilStage(entry(page, "Bet"));
});

for (const [lie, cause] of [
  ["Change a balance", /is not used: part \w+ of the state was changed.* replayed from the start instead/],
  ["Drop signers", /is not used: the certificate of block \d+ has too few signers/],
  ["Serve an old certificate", /was an old one, of block \d+, so the \d+ blocks after it are replayed/],
]) {
  test(`${lie}: named, and the balances are the true ones`, async ({ page, demo }) => {
    await open(page, demo.url);
    await press(page, lie);
    await expect(page.getByText(cause)).toBeVisible();
    await expectVerdict(page, "replayed");
    await expectFaucet(page, demo, /^10.000 trust$/);
    await press(page, "Tell the truth");
    await expect(page.getByText(cause)).toBeHidden();
    await expectVerdict(page, "replayed");
  });
}

test("a false state passes as Certified until the replay exposes its signers", async ({ page, demo, browser }) => {
  await saveData(page);
  await open(page, demo.url, "certified");
  await press(page, "Certify a false state");
  await expectFaucet(page, demo, /^1.010.000 trust$/);
  await expectVerdict(page, "certified");
  await openVerdict(page);
  await button(page, /^Replay from the start/).click();
  await expectVerdict(page, "conflict");
  await expect(status(page)).toContainText(
    /8 keys signed a state for block \d+ that a replay from genesis proves false/,
  );
  await expectFaucet(page, demo, /^10.000 trust$/);

  await go(page, "hubs");
  await page.reload();
  await expectVerdict(page, "conflict");
  const evidence = await download(page, () => button(page, "Export evidence").click());
  const { simulated } = await demo.about();
  const { kind, refutation } = JSON.parse((await potlight("verify", evidence.path, "--json")).stdout);
  expect([kind, refutation.signers]).toEqual(["refutation", simulated.sort()]);
  const stranger = await browser.newPage();
  await stranger.goto(`${demo.url}#/check`);
  await upload(stranger.locator("input[type=file]"), evidence.bytes);
  await expectVerdict(stranger, "valid");
  await expect(status(stranger)).toContainText("proves false");
  await stranger.close();

  await press(page, "Tell the truth");
  await page.getByText("Reset the pin…").click();
  await field(page.locator("details", { hasText: "Reset the pin" }), "Confirmation").fill("reset");
  await button(page, "Reset the pin").click();
  await expectVerdict(page, "certified");
});

test("a hub that is no demo neither lies nor pays", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  for (const path of ["lie", "faucet"]) {
    expect((await fetch(hub.route(path), { method: "POST", body: '{"lie":"rewind"}' })).status).toBe(404);
  }
  for (const url of [hub.route("demo.json"), `${hub.url}witness/chains/quiet/tip.json`]) {
    expect((await fetch(url)).status).toBe(404);
  }
  await open(page, `${hub.url}#/`);
  await go(page, "hubs");
  await expect(page.getByText("Primary and witnesses")).toBeVisible();
  await expect(page.getByText("Make the hub lie")).toHaveCount(0);
});

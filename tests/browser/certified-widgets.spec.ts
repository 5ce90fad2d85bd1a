// Widgets that are given `state`.

import { embed, expectShown, scriptTag } from "./support/embedding.ts";
import { Hub } from "./support/hub.ts";
import { expect, link, test } from "./support/test.ts";

async function faucetWidget(page, run, demo, attributes = "state") {
  const { faucet } = await demo.about();
  await embed(
    page,
    run,
    demo,
    `${scriptTag(demo)}<pot-account hub="${demo.url}" account="${faucet}" ${attributes}></pot-account>`,
  );
  return page.locator("pot-account");
}

test("a certified widget gives its height, its age and its signers, and stays current", async ({ page, run }) => {
  const demo = await run(Hub.demo(1));
  const hubs = `hub="${demo.url}" witnesses="${demo.url}witness/"`;
  await embed(page, run, demo, `${scriptTag(demo)}<pot-core-prediction ${hubs} state></pot-core-prediction>`);
  const widget = page.locator("pot-core-prediction");
  await expect(widget.locator(".verdict")).toContainText(
    /^Certified at block \d+, \d+ seconds? ago\.What this means.*signers. word.*by 8 keys with at least/,
  );
  await expect(link(page, "Forecast")).toBeVisible();
  const shown = async () => Number(await widget.getAttribute("data-witnessed-height"));
  const first = await demo.certifiedHeight();
  await demo.certify(first + 1);
  await expect.poll(shown).toBeGreaterThan(first);
});

for (const [lie, verdict, text] of [
  ["changed-part", "replayed", /certified state is not used: part .* was changed/],
  ["too-few-signers", "replayed", /certified state is not used: .* too few signers/],
  ["old-certificate", "certified", /^Certified at block \d\d, \d+ (minutes|hours|days) ago/],
]) {
  test(`a certified widget shows the true balance despite the lie ${lie}`, async ({ page, run }) => {
    const demo = await run(Hub.demo(60));
    await demo.lie(lie);
    const widget = await faucetWidget(page, run, demo);
    await expectShown(widget, verdict);
    await expect(widget.locator(".verdict")).toContainText(text);
    await expect(widget.locator(".figure")).toHaveText(/^10.000 trust$/);
  });
}

test("a witness's certificate exposes a false one", async ({ page, run }) => {
  const demo = await run(Hub.demo(600));
  await demo.lie("false-state");
  await expectShown(await faucetWidget(page, run, demo, `state witnesses="${demo.url}witness/"`), "conflict");
});

test("a wrong pin is refused, and a chain without certificates is replayed", async ({ page, run }) => {
  const [demo, quiet] = [await run(Hub.demo(600)), await run(Hub.quiet(600))];
  const milestone = (await demo.bytes("milestones.cbor")).at(-1);
  const cases = [
    [demo, `state="${milestone}:${"0".repeat(64)}"`, "invalid", /is not the pinned one/],
    [demo, 'state="soon"', "error", /state pin is wrong/],
    [demo, `state rules-id="${"0".repeat(64)}"`, "invalid", /other rules/],
    [demo, 'state="false"', "replayed", /^Replayed/],
    [quiet, "state", "replayed", /it publishes no certificate/],
  ];
  const html = cases.map(([hub, attributes]) => `<pot-tip hub="${hub.url}" ${attributes}></pot-tip>`).join("");
  await embed(page, run, demo, scriptTag(demo) + html, { more: quiet.url });
  for (const [index, [, , verdict, message]] of cases.entries()) {
    await expectShown(page.locator("pot-tip").nth(index), verdict);
    await expect(page.locator("pot-tip .verdict").nth(index)).toContainText(message);
  }
});

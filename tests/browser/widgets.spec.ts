import { writeFileSync } from "node:fs";
import AxeBuilder from "@axe-core/playwright";
import { examples } from "./support/docs.ts";
import { embed, expectShown, scriptTag } from "./support/embedding.ts";
import { Hub } from "./support/hub.ts";
import { addressOf } from "./support/keys.ts";
import { Server, staticCopy } from "./support/servers.ts";
import { dialog, expect, go, link, open, test } from "./support/test.ts";

test("the gallery's snippets work from another origin, share one connection, and stay live", async ({
  page,
  run,
  demo,
}, info) => {
  await page.goto(`${demo.url}gallery.html`);
  await expect(page.locator("[data-verdict=certified]")).toHaveCount(5);
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    await page.screenshot({ path: info.outputPath(`${colorScheme}.png`), fullPage: true });
    expect((await new AxeBuilder({ page }).setLegacyMode().analyze()).violations).toEqual([]);
  }
  const snippets = (label) => page.getByLabel(label).evaluateAll((boxes) => boxes.map((box) => box.value));
  const [elements, [frame]] = [await snippets("As an element"), await snippets("As an iframe")];
  expect(elements[0]).toMatch(/integrity="sha384-/);

  for (const element of elements) expect(element).toMatch(/checkpoint="\d+:\w{64}"\s+state="\d+:\w{64}"/);

  const downloads = [];
  page.on("request", (request) => downloads.push(new URL(request.url()).pathname));
  await embed(page, run, demo, elements.join(""));
  await expect(page.locator("[data-verdict=certified]")).toHaveCount(5);
  await expect(page.locator("pot-proposal .title")).toHaveText(/^Merge “.+”$/);
  const once = /\.wasm|blocks|genesis|milestones/;
  expect(downloads.splice(0).filter((path) => once.test(path))).toEqual([
    "/widgets-certified.wasm",
    expect.stringContaining("/milestones/"),
    "/widgets-code.wasm",
  ]);

  await embed(page, run, demo, elements.join("").replaceAll(/state="[^"]*"/g, ""));
  await expect(page.locator("[data-verdict=replayed]")).toHaveCount(5);
  expect(downloads.filter((path) => /\.wasm|blocks\/0\.cbor/.test(path))).toHaveLength(3);
  await page.evaluate(() =>
    addEventListener("pot-update", ({ detail: { account, status } }) => {
      if (account) window.heard = [typeof account.trust, Number(status.height)];
    }),
  );
  for (const _ of ["one block", "and the next"]) {
    const { height } = await demo.seal();
    await expect.poll(() => page.evaluate(() => window.heard)).toEqual(["bigint", height]);
  }

  await embed(page, run, demo, frame);
  await expectShown(page.frameLocator("iframe").locator("pot-tip"), "certified");
});

test("the manual's example shows the replayed balance, and reports its event", async ({ page, run }) => {
  const hub = await run(Hub.quiet(600));
  const { chain_id, rules_id, accounts } = await hub.report();
  const values = { "https://hub.example/": hub.url, CHAIN_ID: chain_id, RULES_ID: rules_id, '"main"': '"quiet"' };
  values.PUBLIC_KEY = Object.keys(accounts).find((key) => accounts[key].trust === "500000");
  const files = [["listen.js", examples("embedding.md", "js")[0]]];
  const logged = page.waitForEvent("console", (message) => message.text() === "replayed 0");
  await embed(page, run, hub, `<script src="listen.js"></script>${examples("embedding.md", "html", values)[0]}`, {
    files,
  });
  await expect(page.locator("pot-account .figure")).toHaveText("500 trust");
  await expect(page.locator("pot-account .verdict")).not.toContainText("first use");
  await logged;
});

test("Forecast opens the wallet at the top level with a draft, and signs nothing", async ({ page, run, demo }) => {
  await embed(page, run, demo, `${scriptTag(demo)}<pot-core-prediction hub="${demo.url}"></pot-core-prediction>`);
  await page.getByRole("slider").fill("83");
  const { height } = await demo.seal(2);
  await expect(page.locator("pot-core-prediction .verdict")).toContainText(`to block ${height}`);
  const [wallet] = await Promise.all([page.context().waitForEvent("page"), link(page, "Forecast").click()]);
  await expect(wallet.locator(".percent input").first()).toHaveValue("83");
  await expect(dialog(wallet)).toBeHidden();
  expect(await wallet.evaluate(() => window.opener)).toBeNull();
});

test("a page of the app offers the snippet for what it shows", async ({ page, demo }) => {
  const { proposals } = await demo.report();
  const id = Object.keys(proposals).find((id) => proposals[id] === "open");
  // The gallery shows certified state, which must have the proposal too.
  await demo.certify((await demo.tip()).height);
  await open(page, demo.url);
  await go(page, `question/${id}`);
  await link(page, "Embed this view").click();
  await expect(page.getByLabel("As an element")).toHaveValue(new RegExp(`<pot-proposal\\s+question="${id}"`));
  await expectShown(page.locator("pot-proposal"), "certified");
});

for (const [lie, verdict, cause] of [
  ["edited-header", "invalid", /signature/],
  ["swapped-payload", "invalid", /payload/],
  ["rewind", "conflict", /pinned block/],
  ["changed-rules", "conflict", /other rules/],
]) {
  test(`a widget catches the lie ${lie}`, async ({ page, run, demo }) => {
    await embed(page, run, demo, `${scriptTag(demo)}<pot-core-prediction hub="${demo.url}"></pot-core-prediction>`);
    const widget = page.locator("pot-core-prediction");
    await expect(link(page, "Forecast")).toBeVisible();
    await demo.lie(lie);
    await demo.seal();
    await expectShown(widget, verdict);
    await expect(widget.locator(".verdict")).toContainText(cause);
    await expect(widget.locator(".verdict")).toContainText(/as verified to block \d+, last checked .*\d:\d\d/);
    await expect(link(page, "Forecast")).toBeHidden();
  });
}

test("a witness shows up a forged extension, and the widget recovers when the hub does", async ({
  page,
  run,
  demo,
}) => {
  await embed(
    page,
    run,
    demo,
    `${scriptTag(demo)}<pot-tip hub="${demo.url}" witnesses="${demo.url}witness/"></pot-tip>`,
  );
  await expectShown(page.locator("pot-tip"), "replayed");
  await demo.lie("forged-extension");
  await demo.seal(4);
  await expectShown(page.locator("pot-tip"), "conflict");
  await expect(page.locator("pot-tip .verdict")).toContainText(/^Conflict. The witness .*another history/);
  await demo.lie(null);
  await expectShown(page.locator("pot-tip"), "replayed");
});

test("wrong attributes each get their own message, and a snapshot gives Linked", async ({ page, run, demo }) => {
  const files = new Map([["chains/demo/snapshot.cbor", (await staticCopy(demo)).get("chains/demo/snapshot.cbor")]]);
  const [host, hub, zeros] = [await run(Server.files(files)), `hub="${demo.url}"`, "0".repeat(64)];
  const cases = [
    ["pot-tip", "", "error", /Enter a hub/],
    ["pot-tip", `${hub} chain-id="xyz"`, "error", /chain id is wrong/],
    ["pot-tip", `${hub} slug="demo" rules-id="${zeros}"`, "invalid", /other rules/],
    ["pot-tip", `${hub} checkpoint="5:${zeros}"`, "invalid", /lacks the pinned block/],
    ["pot-tip", `${hub} slug="nothing"`, "unreachable", /404/],
    ["pot-market", `${hub} question="${zeros}"`, "error", /no market with that id/],
    ["pot-core-prediction", `${hub} wallet="javascript:alert(1)"`, "error", /must start with http/],
    ["pot-account", `${hub} key="${zeros}"`, "replayed", /Replayed/],
    ["pot-account", `${hub} account="${addressOf(zeros).replace("qq", "qp")}"`, "error", /fails its checksum/],
    ["pot-account", hub, "error", /Name a key in the account attribute/],
    ["pot-tip", `hub="${host.url}" slug="demo"`, "linked", /headers only/],
    ["pot-account", `hub="${host.url}" slug="demo" account="${zeros}"`, "linked", /headers only/],
  ];
  const html = cases.map(([tag, attributes]) => `<${tag} class="case" ${attributes}></${tag}>`).join("");
  await embed(page, run, demo, scriptTag(demo) + html, { more: host.url });
  for (const [index, [, , verdict, message]] of cases.entries()) {
    await expectShown(page.locator(".case").nth(index), verdict);
    await expect(page.locator(".case .verdict").nth(index)).toContainText(message);
  }
  await expect(page.locator(".case").last().locator(".meta")).toContainText("Balances and forecasts need blocks");
});

test("a verifier that was swapped under a pinned script does not run", async ({ page, run, demo }) => {
  const host = await run(Server.proxy(demo));
  const emptyModule = Buffer.from("\0asm\x01\0\0\0");
  host.intercept = ({ url }, response) =>
    url.endsWith(".wasm") && Boolean(response.writeHead(200, { "access-control-allow-origin": "*" }).end(emptyModule));
  const refused = page.waitForEvent("console", (message) => message.text().includes("integrity"));
  await embed(page, run, host, `${scriptTag(host)}<pot-tip hub="${host.url}"></pot-tip>`);
  await expect(page.locator("pot-tip .verdict")).toHaveText("The verifier could not be loaded.");
  await refused;
});

test("chain text in a widget neither runs nor reorders", async ({ page, run, elsewhere }) => {
  const hypothesis = "<img src=x onerror=alert(1)> \u202eevil";
  const core = {
    hypothesis,
    rationale: "-",
    outcomes: ["<b>a</b>", "b"],
    alpha_mtrust_per_nat: 1,
    outcome_closes_at_height: 99,
  };
  const resolver = "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a";
  writeFileSync(`${elsewhere}/core.json`, JSON.stringify([{ ...core, resolver }]));
  const hub = await run(Hub.quiet(600, "--core-predictions", `${elsewhere}/core.json`));
  await embed(page, run, hub, `${scriptTag(hub)}<pot-core-prediction hub="${hub.url}"></pot-core-prediction>`);
  await expect(page.locator(".title")).toHaveText("<img src=x onerror=alert(1)> [U+202E]evil");
  await expect(page.locator("img")).toHaveCount(0);
});

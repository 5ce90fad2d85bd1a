// Hubs that once led to a false verdict, against the page and a widget.

import { History } from "./support/histories.ts";
import { Hub } from "./support/hub.ts";
import { CORS, Server } from "./support/servers.ts";
import {
  addWitness,
  button,
  dialog,
  expect,
  expectVerdict,
  importKey,
  open,
  pinOf,
  reviewTransfer,
  status,
  test,
} from "./support/test.ts";
import { openWithWallet } from "./support/vaults.ts";

/** Each opens a client on a primary and a witness, and gives the element that shows its verdict. */
const CLIENTS = {
  "the page": async (page, _run, hub, primary, witness, pins = {}) => {
    await open(page, await hub.link({ hubUrl: primary.url, ...pins }), /replayed|linked/);
    if (witness) await addWitness(page, witness.url);
    return status(page);
  },
  "a widget": async (page, run, hub, primary, witness, { checkpoint = "" } = {}) => {
    const attributes = `hub="${primary.url}" slug="${hub.slug}" witnesses="${witness?.url ?? ""}" checkpoint="${checkpoint}"`;
    const script = `<script type="module" src="${hub.url}widgets.js" crossorigin="anonymous"></script>`;
    const blog = await run(Server.files(new Map([["index.html", `${script}<pot-tip ${attributes}></pot-tip>`]])));
    await page.goto(blog.url);
    return page.locator("pot-tip");
  },
};

const expectShown = (shown, verdict) => expect(shown).toHaveAttribute("data-verdict", verdict);
const expectWitnessed = (shown, height) => expect(shown).toHaveAttribute("data-witnessed-height", String(height));
const expectTip = (shown, height) => expect(shown).toContainText(new RegExp(`to block ${height}\\b`));

function trickle(response) {
  response.writeHead(200, CORS).write(Buffer.from([0x5a, 0, 0xf0, 0, 0]));
  const drip = setInterval(() => response.write(Buffer.alloc(17_000)), 5000);
  response.on("close", () => clearInterval(drip));
  return true;
}

for (const [client, follow] of Object.entries(CLIENTS)) {
  test(`${client}: a primary that forks, boasts and trickles does not silence its witness`, async ({ page, run }) => {
    const { common, one: honest, other: forged } = await History.forked(run, [4, 72]);
    const [primary, witness] = [await honest.host(run, common + 2), await honest.host(run, common + 2)];
    const shown = await follow(page, run, honest.hub, primary, witness);
    await expectWitnessed(shown, common + 2);

    const boast = JSON.stringify({ height: forged.height + 1, id: "11".repeat(32), block_seconds: 1 });
    for (const [path, bytes] of new Map(forged.files).set(forged.path("tip.json"), boast))
      primary.files.set(path, bytes);
    primary.intercept = (request, response) => /genesis.*fresh=/.test(request.url) && trickle(response);
    await expectShown(shown, "conflict");
    await expect(shown).not.toHaveAttribute("data-witnessed-height");
  });

  test(`${client}: a primary that never finishes answering delays no witness`, async ({ page, run }) => {
    const history = await History.sealed(await run(Hub.quiet(600)), 40);
    const [primary, witness] = [await history.host(run, 30), await history.host(run, 30)];
    const shown = await follow(page, run, history.hub, primary, witness);
    await expectWitnessed(shown, 30);
    primary.intercept = (request, response) => request.url.includes("genesis") && trickle(response);
    await witness.show(40);
    await expectTip(shown, 40);
    await expectShown(shown, "replayed");
  });

  test(`${client}: blocks that the witness lacks are not witnessed`, async ({ page, run }) => {
    const history = await History.sealed(await run(Hub.quiet(600)), 32);
    const [primary, witness] = [await history.host(run, 30), await history.host(run, 30)];
    const shown = await follow(page, run, history.hub, primary, witness);
    await expectWitnessed(shown, 30);
    await primary.show(32);
    await expectTip(shown, 32);
    await expectWitnessed(shown, 30);
    await expect(shown).toContainText(/witnessed to (block )?30/i);
    await expect(shown).toContainText(/no block (is )?backed by votes/i);
    await witness.show(32);
    await expectWitnessed(shown, 32);
  });

  test(`${client}: a shorter snapshot of another history is a conflict`, async ({ page, run }) => {
    const { one: honest, other } = await History.forked(run, [60, 3]);
    const [primary, witness] = [await honest.host(run, other.height + 1), await other.snapshotHost(run)];
    await expectShown(await follow(page, run, honest.hub, primary, witness), "conflict");
  });

  test(`${client}: a snapshot as the primary is compared with a shorter witness`, async ({ page, run }) => {
    const { common, one: honest, other } = await History.forked(run, [6, 4]);
    const [primary, witness] = [await honest.snapshotHost(run), await other.host(run, common + 1)];
    await expectShown(await follow(page, run, honest.hub, primary, witness), "conflict");
  });

  test(`${client}: it carries on from a witness with 200 more backed blocks`, async ({ page, run }) => {
    const history = await History.sealed(await run(Hub.demo(600)), 0);
    const start = history.height - 200;
    // With blocks this slow, only the votes can be the reason to move on.
    const [primary, witness] = [await history.host(run, start, 60), await history.host(run, history.height, 60)];
    const shown = await follow(page, run, history.hub, primary, witness);
    await expectTip(shown, history.height);
    await expectWitnessed(shown, start);
    await expect(page.getByText(/The primary hub .*lags/).first()).toBeVisible();
  });

  test(`${client}: a checkpoint that nobody voted for is not credited to votes`, async ({ page, run }) => {
    const history = await History.sealed(await run(Hub.quiet(600)), 30);
    const checkpoint = `20:${await history.idAt(20)}`;
    const shown = await follow(page, run, history.hub, await history.host(run, 30), null, { checkpoint });
    for (const _ of ["at first", "after a reload"]) {
      await expect(shown).toContainText(/link that you opened vouches for it to block 20|by its checkpoint to 20/);
      await expect(shown).not.toContainText(/voting power (backs|voted for)|backed to/);
      await page.reload();
    }
  });
}

test("a conflict outlasts a 503 and a reload, and signing stays paused until the hub agrees", async ({ page, run }) => {
  const { common, one: honest, other } = await History.forked(run, [4, 4]);
  const [primary, witness] = [await honest.host(run, common + 2), await other.host(run, common + 2)];
  await openWithWallet(page, await honest.hub.link({ hubUrl: primary.url }));
  await importKey(page, "Alice", honest.hub.keyFile("alice"));
  await addWitness(page, witness.url);
  await expectVerdict(page, "conflict");
  await expect.poll(async () => (await pinOf(page)).disputes).toHaveLength(1);

  let refusals = 0;
  witness.intercept = (_, response) => ++refusals && response.writeHead(503, CORS).end();
  await expect.poll(() => refusals).toBeGreaterThan(3);
  await reviewTransfer(page, "ab".repeat(32), "1");
  await expect(dialog(page)).toContainText("Signing is paused");
  await expect(button(dialog(page), "Sign and send")).toHaveCount(0);
  await page.reload();
  refusals = 0;
  await expect.poll(() => refusals).toBeGreaterThan(3);
  await expectVerdict(page, "conflict");
  await expect(status(page)).toContainText(`differs from this one at block ${common + 1}`);

  for (const [path, bytes] of primary.files) witness.files.set(path, bytes);
  witness.intercept = () => false;
  await expectVerdict(page, "replayed");
  await expect.poll(async () => (await pinOf(page)).disputes).toBeUndefined();
});

test("a cache's older copy does not end a conflict", async ({ page, run }) => {
  const { common, one: honest, other } = await History.forked(run, [4, 4]);
  const [primary, witness] = [await honest.host(run, common + 2), await other.host(run, common + 2)];
  await CLIENTS["the page"](page, run, honest.hub, primary, witness);
  await expectVerdict(page, "conflict");
  let copies = 0;
  witness.intercept = ({ url }, response) =>
    !url.includes("fresh=") &&
    ++copies &&
    response.writeHead(200, CORS).end(primary.files.get(url.slice(1).split("?")[0]));
  const verdicts = await page.evaluateHandle(() => {
    const [seen, element] = [[], document.querySelector("#status")];
    new MutationObserver(() => seen.push(element.dataset.verdict)).observe(element, {
      attributeFilter: ["data-verdict"],
    });
    return seen;
  });
  await expect.poll(() => copies).toBeGreaterThan(8);
  expect((await verdicts.jsonValue()).filter((verdict) => verdict !== "conflict")).toEqual([]);
});

test("a widget without a slug starts from a witness while its primary is down", async ({ page, run, demo }) => {
  const primary = await run(Server.files(new Map()));
  await expectShown(await CLIENTS["a widget"](page, run, { url: demo.url, slug: "" }, primary, demo), "replayed");
});

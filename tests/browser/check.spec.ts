// The page that checks files.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { root } from "./support/hub.ts";
import { outputOf } from "./support/programs.ts";
import { Server } from "./support/servers.ts";
import { button, download, expect, expectVerdict, field, go, open, status, test, upload } from "./support/test.ts";

const vectors = join(root, "tests/vectors");
const tour = readFileSync(join(vectors, "valid/tour.cbor"));
const expected = (name) =>
  JSON.parse(readFileSync(join(vectors, "cases.json"))).find(({ file }) => file === `valid/${name}.cbor`).expect;
const choose = (page, bytes, name) => upload(page.locator("input[type=file]"), bytes, name);

async function lookUp(page, id) {
  await field(page, "Block id").fill(id);
  await button(page, "Look it up").click();
  return page.locator(".outcome");
}

test("a dropped archive is replayed with no hub and no wallet", async ({ page, run }) => {
  const site = await run(Server.site());
  await page.goto(`${site.url}#/check`);
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], "holiday.jpg"));
      return transfer;
    },
    [...gzipSync(tour)],
  );
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
  await expectVerdict(page, "replayed");
  const { height, tip, backed_height } = expected("tour");
  expect(await status(page).evaluate((element) => ({ ...element.dataset }))).toEqual({
    verdict: "replayed",
    height: String(height),
    tip,
    backedHeight: String(backed_height),
    witnesses: "0",
  });
  await expect(await lookUp(page, expected("tour-to-5").tip.toUpperCase())).toContainText(
    "block 5 of this file's chain, 16 blocks deep",
  );
  await expect(await lookUp(page, "11".repeat(32))).toContainText("not on this file's chain");
  // A first visit to any route asks whether its own host is a hub. This one is none, and is asked nothing more.
  const registries = ["chains.json", "manifest.json"].map((name) => `/${site.folder}aion-hub/${name}`);
  await expect.poll(() => site.requests.filter((url) => /aion-hub|chains/.test(url))).toEqual(registries);
});

test("what is no chain is named", async ({ page, run }) => {
  await page.goto(`${(await run(Server.site())).url}#/check`);
  const files = [
    [await outputOf("tar", ["-czf", "-", "-C", vectors, "cases.json"]), "they are not supported, because"],
    ["<!doctype html>", "a web page"],
    ['{"chains": []}', "this is JSON"],
    [gzipSync(tour).subarray(0, 3000), "reading broke off"],
    ["", "it is empty"],
  ];
  for (const [bytes, cause] of files) {
    await choose(page, bytes);
    await expect(status(page)).toContainText(cause);
    await expectVerdict(page, "invalid");
  }
});

test("a pin that cannot be read is never left out", async ({ page, run }) => {
  await page.goto(`${(await run(Server.site())).url}#/check`);
  await field(page, "Chain id").fill(expected("tour").chain_id.slice(1));
  await choose(page, tour);
  await expect(page.getByText("this has 63")).toBeVisible();
  await expectVerdict(page, "checking");
  await field(page, "Chain id").fill(`0x${expected("tour").chain_id}`);
  await expectVerdict(page, "replayed");
});

test("a block saved from the explorer is valid, and a tip is found on the followed chain", async ({ page, demo }) => {
  await open(page, `${demo.url}#/block/100`);
  const { bytes } = await download(page, () => button(page, /Save the raw block/).click());
  await go(page, "check");
  await expect(await lookUp(page, (await demo.report()).backed_id)).toContainText(
    /On the verified chain, \d+ blocks deep. Backing: [\d.]+.% backed/,
  );
  await expect(await lookUp(page, "11".repeat(32))).toContainText("not on the verified chain");

  await choose(page, bytes);
  await expectVerdict(page, "valid");
  await expect(status(page)).toHaveAttribute("data-height", "100");
  bytes[bytes.length - 1] ^= 1;
  await choose(page, bytes);
  await expectVerdict(page, "invalid");
});

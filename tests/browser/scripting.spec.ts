// The commands of docs/scripting.md, run as written, and a draft's way from the page to an offline signer and back.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { examples } from "./support/docs.ts";
import { WorkingCopy } from "./support/git.ts";
import { Hub, potlight } from "./support/hub.ts";
import {
  button,
  dialog,
  download,
  entry,
  expect,
  field,
  go,
  openMarket,
  reviewForecast,
  sealUntilStage,
  test,
  upload,
} from "./support/test.ts";
import { openWithWallet } from "./support/vaults.ts";

test("every command of the manual runs", async ({ run, elsewhere }) => {
  test.setTimeout(300_000);
  const hub = await run(Hub.quiet(0.25, "--k", "20").byTheClock());
  const shell = new WorkingCopy(elsewhere);
  await shell.shell(
    `mkdir potlight-data && cp -Rp ${hub.data}/keys potlight-data/ && echo 'correct horse año' > password.txt`,
  );
  const said = await shell.shell(examples("scripting.md", "sh", { "http://127.0.0.1:8787/": hub.url }).join(""));
  expect(said.match(/It is sealed in block/g).length).toBeGreaterThanOrEqual(10);
  expect(said).toContain("Only the online machine's word");
  expect((await hub.report()).norms).toEqual({ "tests-first": "adopted" });
});

test("a watch-only account's draft is signed without a network, and sealed from the outbox", async ({
  page,
  run,
  elsewhere,
}) => {
  const hub = await run(Hub.withMarket(1));
  const accounts = (await hub.report()).accounts;
  await openWithWallet(page, hub.url);
  await field(page, "A public key to watch").fill(
    Object.keys(accounts).find((key) => accounts[key].trust === "1000000"),
  );
  await button(page, "Watch it").click();
  await expect(page.locator("[data-key]", { hasText: "watch-only" })).toContainText("1000 trust");
  await openMarket(page);
  await reviewForecast(page, "70");
  await expect(button(dialog(page), "Sign and send")).toBeHidden();
  const { bytes } = await download(page, () => button(dialog(page), "Sign elsewhere").click());
  await button(dialog(page), "Cancel").click();

  await hub.stop();
  const sign = async (draft, ...args) => {
    writeFileSync(join(elsewhere, "draft.json"), draft);
    return (await potlight("sign", join(elsewhere, "draft.json"), "--as", "alice", "-C", hub.data, ...args)).stdout;
  };
  const swapped = String(bytes).replace("1a000aae601a000493e0", "1a000493e01a000aae60");
  expect(await sign(swapped, "--dry-run")).toContain("30 % for “Yes”");
  const hexOf = (text) => Buffer.from(text).toString("hex");
  expect(await sign(String(bytes).replace(hexOf("rain"), hexOf("snow")), "--yes")).toContain(
    "is not the one that its bytes name",
  );
  expect(await sign(bytes, "--yes")).toMatch(
    /Checked against those bytes:.*Will it rain\?.*70 % for “Yes”.*online machine's word.*Your balance/s,
  );
  await hub.start();

  await go(page, "outbox");
  const [chooser, signed] = [page.locator("main input[type=file]"), readFileSync(join(elsewhere, "draft.cbor"))];
  await upload(chooser, bytes);
  await expect(page.getByRole("alert")).toContainText("That is a draft");
  await upload(
    chooser,
    signed.map((byte, at) => (at === signed.length - 9 ? byte ^ 1 : byte)),
  );
  await expect(page.getByRole("alert")).toContainText("It was not sent");
  await upload(chooser, signed);
  await sealUntilStage(entry(page, "Forecast “Will it rain?”"));
});

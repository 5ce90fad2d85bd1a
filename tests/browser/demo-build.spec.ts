// The quick build that `scripts/demo` serves. Every other test runs the release.

import { join } from "node:path";
import { Hub, QUICK_BUILD, root } from "./support/hub.ts";
import { addContact } from "./support/notebook.ts";
import {
  entry,
  expect,
  expectVerdict,
  go,
  openQuestion,
  reviewForecast,
  sealUntilStage,
  sign,
  test,
} from "./support/test.ts";
import { fundedOnDemo } from "./support/vaults.ts";

test("the demo's build has each of the page's modules working, and the widgets", async ({ page, run }) => {
  test.slow();
  const demo = await run(Object.assign(Hub.demo(1), QUICK_BUILD));
  expect(await (await fetch(demo.url)).text()).not.toContain("data-trunk");
  await fundedOnDemo(page, demo);
  await addContact(page, "ab".repeat(32), "A friend");
  await openQuestion(page, "proposals");
  await expect(page.locator("#code .changed-file").first()).toBeVisible();
  await expect(page.getByText(/Forecaster \d/).first()).toBeVisible();
  await reviewForecast(page, "70");
  await sign(page);
  await sealUntilStage(entry(page, "Bet"));

  await go(page, "check");
  const documents = ["permanode.json", "rsa.asc"].map((name) => join(root, "tests/fixtures/perkeep", name));
  await page.getByLabel("Drop files here").setInputFiles(documents);
  await expectVerdict(page, "valid");

  for (const [state, verdict] of [
    ["false", "replayed"],
    ["true", "certified"],
  ]) {
    await page.goto(`${demo.url}frame.html?${state}#pot-tip?hub=${demo.url}&state=${state}`);
    await expect(page.locator("pot-tip")).toHaveAttribute("data-verdict", verdict);
  }
});

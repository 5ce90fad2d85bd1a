// The README's picture. scripts/screenshots sends it to docs/.

import { join } from "node:path";
import { blocksPass, expect, go, test } from "./support/test.ts";
import { fundedOnDemo } from "./support/vaults.ts";

test("the home page", async ({ page, demo }, info) => {
  await page.setViewportSize({ width: 1200, height: 900 });
  await fundedOnDemo(page, demo);
  await blocksPass(page, 1);
  await go(page, "");
  await expect(page.locator(".question").first()).toBeVisible();
  await page.screenshot({ path: join(process.env.POTLIGHT_PICTURES ?? info.outputDir, "home.png") });
});

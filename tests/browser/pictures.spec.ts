// The README's pictures. scripts/screenshots sends them to docs/.

import { join } from "node:path";
import { blocksPass, dialog, expect, go, openQuestion, reviewForecast, test } from "./support/test.ts";
import { fundedOnDemo } from "./support/vaults.ts";

test("the home page, and a forecast under review", async ({ page, demo }, info) => {
  const take = (name) => page.screenshot({ path: join(process.env.POTLIGHT_PICTURES ?? info.outputDir, name) });
  await page.setViewportSize({ width: 1200, height: 900 });
  await fundedOnDemo(page, demo);
  await blocksPass(page, 1);
  await go(page, "");
  await expect(page.locator(".question").first()).toBeVisible();
  await take("home.png");
  await page.emulateMedia({ colorScheme: "dark" });
  await openQuestion(page, "proposals");
  await reviewForecast(page, "80");
  await expect(dialog(page)).toContainText("80\u202f%");
  await take("review.png");
});

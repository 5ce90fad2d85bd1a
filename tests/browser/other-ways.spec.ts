// Other ways to type and to see: input methods, right-to-left text, 400 % zoom and forced colours.

import { Hub } from "./support/hub.ts";
import {
  blocksPass,
  button,
  dialog,
  expect,
  field,
  go,
  goAndSettle,
  link,
  open,
  openMarket,
  openQuestion,
  reviewForecast,
  sign,
  test,
} from "./support/test.ts";
import { everyRoute } from "./support/tour.ts";
import { asAliceAlone, fundedOnDemo } from "./support/vaults.ts";

test("a composition survives new blocks and the field's own checks", async ({ page, run }) => {
  await asAliceAlone(page, await run(Hub.withMarket(1)));
  const session = await page.context().newCDPSession(page);
  const compose = async (control, steps, result) => {
    await control.clear();
    for (const text of steps) {
      await session.send("Input.imeSetComposition", { text, selectionStart: text.length, selectionEnd: text.length });
      await blocksPass(page, 1);
    }
    await session.send("Input.insertText", { text: result });
    await expect(control).toHaveValue(result);
  };
  await go(page, "new/transfer");
  await compose(field(page, "Memo"), ["あ", "ありがとうございました"], "有難う御座いました");
  await compose(field(page, "Amount"), ["１", "１。５"], "１．５");
  await expect(page.getByText("Read as 1.5 trust")).toBeVisible();
  await compose(field(page, "Search"), ["yu"], "雨");
  await openMarket(page);
  await compose(page.locator(".percent input").first(), ["６", "６２"], "６２");
  await expect(page.getByRole("slider")).toHaveValue("62");
});

test("right-to-left text reads from the right, and moves nothing around it", async ({ page, run }) => {
  await asAliceAlone(page, await run(Hub.quiet(1)));
  const question = "האם ירד גשם ב־2027?";
  await go(page, "new/market");
  await field(page, "Question").fill(question);
  await page.getByText("More options").click();
  await page.getByLabel(/^Outcomes/).fill("نعم\nلا\nربما");
  await expect(field(page, "Question")).toHaveCSS("direction", "rtl");
  await expect(field(page, "Resolver")).toHaveCSS("direction", "ltr");
  await button(page, "Review").click();
  await expect(dialog(page).locator("dd bdi", { hasText: question })).toHaveCSS("direction", "rtl");

  /** Where the first and the last character of `text` are drawn. */
  const span = (locator, text) =>
    locator.evaluate((element, text) => {
      const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
      while (walker.nextNode() && !walker.currentNode.data.includes(text));
      const [node, range] = [walker.currentNode, document.createRange()];
      return [0, text.length - 1].map((offset) => {
        range.setStart(node, node.data.indexOf(text) + offset);
        range.setEnd(node, range.startOffset + 1);
        return range.getBoundingClientRect().left;
      });
    }, text);
  // Inside an English sentence too, the question mark ends it on the left.
  const [start, end] = await span(dialog(page).locator(".summary"), question);
  const [letter] = await span(dialog(page).locator(".summary"), "2027");
  expect(end).toBeLessThan(Math.min(start, letter));
});

test("at 400 % zoom no page scrolls sideways, and a bet can be signed", async ({ page, demo }, info) => {
  await page.setViewportSize({ width: 320, height: 256 });
  await fundedOnDemo(page, demo);
  for (const route of await everyRoute(demo)) {
    await goAndSettle(page, route);
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), route).toBe(320);
  }
  await openQuestion(page, "proposals");
  await reviewForecast(page, "70");
  expect(await dialog(page).evaluate((box) => box.scrollWidth - box.clientWidth)).toBe(0);
  await page.screenshot({ path: info.outputPath("review.png") });
  await sign(page);
});

for (const colorScheme of ["light", "dark"]) {
  test(`forced ${colorScheme} colours keep bars, marks, the current section and the QR code`, async ({
    page,
    run,
  }, info) => {
    const demo = await run(Hub.demo(600));
    await page.emulateMedia({ forcedColors: "active", colorScheme });
    const style = (locator, name) => locator.first().evaluate((one, name) => getComputedStyle(one)[name], name);
    await open(page, `${demo.url}#/markets`);
    const canvas = await style(page.locator("body"), "backgroundColor");
    const text = await style(page.locator("body"), "color");
    await expect(link(page, "Chain").first()).toHaveCSS("border-bottom-color", canvas);
    await expect(link(page, "Questions").first()).not.toHaveCSS("border-bottom-color", canvas);
    await page.screenshot({ path: info.outputPath("markets.png") });
    await go(page, "blocks");
    await expect(page.locator(".bar > .fill").first()).toHaveCSS("background-color", text);
    await openQuestion(page, "proposals");
    await expect(page.locator(".crowd").first()).toHaveCSS("border-left-color", "rgba(0, 0, 0, 0)");
    await expect(page.locator(".chart .line").first()).toHaveCSS("stroke", text);
    await page.screenshot({ path: info.outputPath("question.png"), fullPage: true });
    await go(page, `account/${Object.keys((await demo.report()).accounts)[0]}`);
    const qr = page.locator(".qr");
    await expect(qr).toHaveCSS("background-color", "rgb(255, 255, 255)");
    await expect(qr).toHaveCSS("fill", "rgb(0, 0, 0)");
  });
}

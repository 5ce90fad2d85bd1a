// Other ways to type and to see: input methods, right-to-left text, 400 % zoom and forced colours.

import { Hub } from "./support/hub.ts";
import {
  asAliceAlone,
  blocksPass,
  button,
  dialog,
  expect,
  field,
  fundedOnDemo,
  go,
  link,
  open,
  openMarket,
  openQuestion,
  reviewForecast,
  sign,
  test,
} from "./support/test.ts";
import { everyRoute } from "./support/tour.ts";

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
  const direction = (locator) => locator.evaluate((element) => getComputedStyle(element).direction);
  const question = "האם ירד גשם ב־2027?";
  await go(page, "new/market");
  await field(page, "Question").fill(question);
  await page.getByText("More options").click();
  await page.getByLabel(/^Outcomes/).fill("نعم\nلا\nربما");
  expect(await direction(field(page, "Question"))).toBe("rtl");
  expect(await direction(field(page, "Resolver"))).toBe("ltr");
  await button(page, "Review").click();
  expect(await direction(dialog(page).locator("dd bdi", { hasText: question }))).toBe("rtl");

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
  for (const route of everyRoute(demo)) {
    await go(page, route);
    await expect(page.locator(".working")).toHaveCount(0);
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
    expect(await style(link(page, "Chain"), "borderBottomColor")).toBe(canvas);
    expect(await style(link(page, "Questions"), "borderBottomColor")).not.toBe(canvas);
    await page.screenshot({ path: info.outputPath("markets.png") });
    await go(page, "blocks");
    expect(await style(page.locator(".bar > .fill"), "backgroundColor")).toBe(text);
    await openQuestion(page, "proposals");
    expect(await style(page.locator(".crowd"), "borderLeftColor")).toBe("rgba(0, 0, 0, 0)");
    expect(await style(page.locator(".chart .line"), "stroke")).toBe(text);
    await page.screenshot({ path: info.outputPath("question.png"), fullPage: true });
    await go(page, `account/${Object.keys(demo.report().accounts)[0]}`);
    const qr = page.locator(".qr");
    expect([await style(qr, "backgroundColor"), await style(qr, "fill")]).toEqual([
      "rgb(255, 255, 255)",
      "rgb(0, 0, 0)",
    ]);
  });
}

// Every page for everyone: axe, small screens, the keyboard, and a clean console under the strict policy.
// Each page's picture is left in the test's output folder.

import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import { comment, postComment, publish } from "./support/anp2.ts";
import { Hub, root } from "./support/hub.ts";
import { addContact, writeNote } from "./support/notebook.ts";
import {
  button,
  dialog,
  entry,
  expect,
  expectVerdict,
  field,
  go,
  link,
  open,
  openQuestion,
  openVerdict,
  PASSWORD,
  reviewForecast,
  sealUntilStage,
  sign,
  test,
  upload,
} from "./support/test.ts";
import { everyRoute } from "./support/tour.ts";
import { fundedOnDemo } from "./support/vaults.ts";

/** The fields and buttons that a screen reader cannot tell apart, by their own name or that of a group around them. */
function namesakes() {
  const named = (element) => {
    const label = document.getElementById(element?.getAttribute("aria-labelledby"));
    return element?.ariaLabel ?? (label ?? element?.labels?.[0])?.textContent;
  };
  const controls = (document.querySelector("dialog[open]") ?? document).querySelectorAll(
    "button, input, select, textarea",
  );
  const names = [...controls]
    // Two that copy the same text may have one name.
    .filter((control) => control.checkVisibility() && !/^Copy \w+ \w{6}/.test(control.ariaLabel))
    .map((control) => {
      const groups = [];
      for (let outer = control.parentElement; outer; outer = outer.parentElement) groups.push(named(outer) ?? "");
      return `${groups.join("")}: ${control.type} ${(named(control) ?? control.textContent).trim()}`;
    });
  return [...new Set(names.filter((name, index) => names.indexOf(name) !== index))];
}

/** The charts in which two lines differ only by colour. */
function linesAlike() {
  const dashes = (chart) => [
    ...new Map(
      [...chart.querySelectorAll("path[class*=line-]")].map((line) => [
        line.classList.value,
        getComputedStyle(line).strokeDasharray,
      ]),
    ).values(),
  ];
  return [...document.querySelectorAll("svg")].map(dashes).filter((all) => new Set(all).size < all.length);
}

for (const [colorScheme, width] of [
  ["light", 1200],
  ["dark", 360],
  ["dark", 1200],
  ["light", 360],
]) {
  test(`every page is accessible and fits, ${colorScheme} at ${width} px`, async ({ page, run }, info) => {
    test.slow();
    const [demo, errors] = [await run(Hub.demo(2)), []];
    page.on(
      "console",
      (message) => message.type() === "error" && errors.push(`${message.text()} ${message.location().url}`),
    );
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const inspect = async (name) => {
      await expect(page.locator(".working")).toHaveCount(0);
      await page.screenshot({ path: info.outputPath(`${name.replace(/\W+/g, "-").slice(0, 24)}.png`), fullPage: true });
      await page
        .locator("details")
        .evaluateAll((all) => all.slice(0, 12).map((one) => Object.assign(one, { open: true })));
      const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
      expect
        .soft(
          violations.map(({ id, nodes }) => [id, nodes[0].html]),
          name,
        )
        .toEqual([]);
      expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(width);
      expect.soft(await page.evaluate(namesakes), name).toEqual([]);
      expect.soft(await page.evaluate(linesAlike), name).toEqual([]);
      await page.locator("#status details").evaluateAll((all) => all.map((one) => Object.assign(one, { open: false })));
    };

    await open(page, demo.url);
    await inspect("first visit");
    await go(page, "portfolio");
    await inspect("no portfolio");
    await openQuestion(page, "proposals");
    await openVerdict(page);
    await inspect("evidence");
    await page.keyboard.press("Escape");
    await button(page, "Review forecast").click();
    await expect(page.locator(".words")).toBeVisible();
    await inspect("guide");
    await go(page, "wallet");
    await inspect("set-up");
    await button(page, "Create a new wallet").click();
    await expect(page.locator(".words")).toBeVisible();
    await inspect("words");
    await fundedOnDemo(page, demo);
    await openQuestion(page, "proposals");
    await reviewForecast(page, "100");
    await inspect("review");
    await sign(page);
    for (const route of await everyRoute(demo)) {
      await go(page, route);
      await inspect(route || "home");
    }
    await inspect("relays");
    await openQuestion(page, "proposals");
    await writeNote(page, { Note: `Private: nodalync:${"ab".repeat(32)}`, Tags: "code, soon" });
    await button(page, "Watched").click();
    await postComment(page, "A first comment,\non two lines.");
    await button(comment(page, "A first comment"), "Reply").click();
    await field(page, "Your reply").fill("x".repeat(400));
    await button(page, "Review reply").click();
    await inspect("review of a reply");
    await publish(page);
    await inspect("discussion");
    const [simulated] = (await demo.about()).simulated;
    await addContact(page, simulated, "A contact with a fairly long name");
    await inspect("notebook");
    await go(page, `messages?to=${simulated}`);
    await field(page, "Your message").fill("Hello");
    await button(page, "Review message").click();
    await publish(page);
    await inspect("conversation");
    for (const [name, route] of Object.entries({ profile: `account/${simulated}`, named: "accounts", watching: "" })) {
      await go(page, route);
      await inspect(name);
    }
    await go(page, "check");
    const documents = ["outlook.json", "model.json", "river.json", "../perkeep/permanode.json", "../perkeep/rsa.asc"];
    await page
      .locator("input[type=file]")
      .setInputFiles(documents.map((name) => join(root, "tests/fixtures/nodalync", name)));
    await expect(page.locator(".graph")).toBeVisible();
    await inspect("documents");
    await upload(page.locator("input[type=file]").first(), await demo.bytes("archive.cbor"), "archive.cbor");
    await expectVerdict(page, "replayed");
    await inspect("checked");
    await go(page, "hubs");
    await button(page, "Add the demo's honest witness").click();
    await button(page, "Forge an extension").click();
    await expect(button(page, "Forge an extension")).toHaveAttribute("aria-pressed", "true");
    await demo.seal(4);
    await expect(button(page, "Export evidence")).toBeVisible();
    await inspect("conflict");
    expect(errors).toEqual([]);
  });
}

test("a bet, an adoption vote and a block vote can be made by keyboard alone at 360 px", async ({ page, demo }) => {
  await page.setViewportSize({ width: 360, height: 700 });
  const tabTo = async (locator) => {
    await locator.waitFor();
    for (let presses = 0; !(await locator.evaluate((element) => element === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(150);
      await page.keyboard.press("Tab");
    }
  };
  const activate = (locator) => tabTo(locator).then(() => page.keyboard.press("Enter"));
  const type = (locator, text) => tabTo(locator).then(() => page.keyboard.type(text));

  const forecast = async (action, summary) => {
    await tabTo(page.getByRole("slider").first());
    await page.keyboard.press("PageUp");
    await activate(button(page, action));
    await activate(button(dialog(page), "Sign and send"));
    await sealUntilStage(entry(page, summary));
  };

  await open(page, demo.url);
  await activate(page.locator(".question", { hasText: "In the lead" }).getByRole("link"));
  await tabTo(page.getByRole("slider"));
  await page.keyboard.press("PageUp");
  await activate(button(page, "Review forecast"));
  await type(field(page, "New password, at least 8 characters"), PASSWORD);
  const words = await page.locator(".words li").allTextContents();
  await type(field(page, "New password, again"), `${PASSWORD}\n`);
  await expect(page.locator(".quiz label")).toHaveCount(3);
  for (const label of await page.locator(".quiz label").allTextContents()) {
    await type(field(page, label), words[label.match(/\d+/) - 1]);
  }
  await Promise.all([page.waitForResponse(/\/faucet$/), page.keyboard.press("Enter")]);
  await demo.seal(2);
  await expect(dialog(page).locator("tbody tr").first()).toContainText("60 %");
  await page.keyboard.press("Escape");
  await expect(button(page, "Review forecast")).toBeFocused();
  await page.keyboard.press("Enter");
  await activate(button(dialog(page), "Sign and send"));
  await sealUntilStage(entry(page, "Bet"));

  await activate(link(page, "Questions"));
  await type(field(page, "Kind"), "Nom");
  await expect(page.locator(".question .kind").first()).toHaveText(/nomination/);
  await activate(page.locator(".question", { hasText: "Closes about" }).last().getByRole("link"));
  await forecast("Review forecast", "Vote on adopting");
  await activate(link(page, "Chain"));
  await activate(link(page, "Next block"));
  await forecast("Review vote", "Vote on block");
});

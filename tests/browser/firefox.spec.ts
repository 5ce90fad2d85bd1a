// The main story in the system's Firefox. Playwright needs a patched one, so Puppeteer drives it over WebDriver BiDi.

import { click as clickIn, launchFirefox } from "./support/extension.ts";
import { printPage } from "./support/post-mortem.ts";
import { expect, go, PASSWORD, test } from "./support/test.ts";
import { everyRoute } from "./support/tour.ts";

test("Firefox verifies, holds a key and has a bet scored, with a clean console", async ({ demo }) => {
  test.slow();
  const browser = await launchFirefox();
  const [page, errors, messages] = [await browser.newPage(), [], []];
  try {
    page.setDefaultTimeout(60_000);
    page.on("pageerror", (error) => errors.push(String(error)));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("console", (message) => messages.push(message.text()));
    await page.evaluateOnNewDocument(() => {
      document.addEventListener("securitypolicyviolation", (event) => console.error(event.violatedDirective));
    });
    const click = (text) => clickIn(page, text);

    await page.goto(demo.url);
    await page.waitForSelector('#status[data-verdict="replayed"]');
    await click("Create a wallet");
    await click("Create a new wallet");
    await page.waitForSelector(".words");
    for (const input of await page.$$("#setup input")) await input.type(PASSWORD);
    await click("Continue");
    await click("Skip, and remind me");
    await click("Get trust from the faucet");
    await demo.sealDuring(page.waitForFunction(() => document.querySelector(".figure")?.textContent === "100 trust"));

    await page.reload();
    await click("Questions");
    await (await page.waitForSelector("select[aria-label=Kind]")).select("proposals");
    await page.waitForSelector(".question:first-child .tag[title^='The most trust']");
    await (await page.waitForSelector(".question a")).click();
    await click("Review forecast");
    await (await page.waitForSelector("dialog input[type=password]")).type(`${PASSWORD}\n`);
    await page.waitForSelector('.entry[data-stage="pending"]');
    await demo.sealDuring(page.waitForSelector('.entry[data-stage="scored"]'));

    for (const route of await everyRoute(demo)) {
      await go(page, route);
      await page.waitForFunction(() => document.querySelector("h1") && !document.querySelector(".working"));
    }
    expect(errors).toEqual([]);
  } catch (error) {
    await printPage(page, [...messages, ...errors]);
    throw error;
  } finally {
    await browser.close();
  }
});

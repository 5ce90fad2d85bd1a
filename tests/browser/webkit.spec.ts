// The main story in WebKitGTK. That is the engine of every iPhone's browser, but not Safari itself.

import { scriptTag } from "./support/embedding.ts";
import { Server } from "./support/servers.ts";
import { expect, test } from "./support/test.ts";
import { WebDriver } from "./support/webdriver.ts";

test.skip(process.platform !== "linux", "WebKitGTK's driver is for Linux");

test("WebKit replays, makes a wallet, gets a forecast sealed, and shows a widget", async ({ elsewhere, run, demo }) => {
  test.slow();
  const [browser, password] = [await run(WebDriver.webKit(elsewhere)), "correct horse battery"];
  await browser.goto(demo.url);
  await browser.shows('#status[data-verdict="replayed"]');
  expect(await browser.evaluate("document.getElementById('status').dataset.tip")).toBe((await demo.tip()).id);

  // This arrives late, and moves what is below it.
  await browser.shows("#status details");
  await browser.click("Create a wallet");
  await browser.click("Create a new wallet");
  await browser.shows(".words");
  for (const place of [1, 2]) await browser.type(`(//*[@id="setup"]//input[@type="password"])[${place}]`, password);
  await browser.click("Continue");
  await browser.click("Skip, and remind me");
  await browser.click("Get trust from the faucet");
  await demo.sealDuring(browser.until("document.querySelector('.figure')?.textContent === '100 trust'"));

  await browser.goto(`${demo.url}#/markets?sort=newest`);
  await browser.reload();
  await browser.shows(".question a");
  await browser.evaluate("document.querySelector('.question a').click()");
  await browser.click("Review forecast");
  await browser.type('//dialog//input[@type="password"]', password);
  await browser.click("Sign and send");
  await browser.shows('.entry[data-stage="pending"]');
  await demo.seal(2);
  await browser.shows('.entry[data-stage="sealed"]');

  const html = `<!doctype html>${scriptTag(demo)}<pot-core-prediction hub="${demo.url}"></pot-core-prediction>`;
  await browser.goto((await run(Server.files(new Map([["index.html", html]])))).url);
  await browser.shows('pot-core-prediction[data-verdict="replayed"]');
  const widget = "document.querySelector('pot-core-prediction')";
  await browser.until(`${widget}.shadowRoot.textContent.includes("%")`);
  expect(await browser.evaluate(`getComputedStyle(${widget}).backgroundColor`)).toBe("rgb(255, 255, 255)");
});

// The packaged extension in real browsers. Playwright cannot press a toolbar button, so Puppeteer drives both.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import puppeteer from "puppeteer-core";
import { chromium, findProgram } from "../../../playwright.config.ts";
import { dist, root } from "./hub.ts";
import { printPage } from "./post-mortem.ts";
import { outputOf } from "./programs.ts";
import { expect } from "./test.ts";

export const launchFirefox = (options = {}) =>
  puppeteer.launch({
    browser: "firefox",
    executablePath: process.env.POTLIGHT_FIREFOX ?? findProgram("firefox-esr", "firefox"),
    ...options,
  });

/** Not by its place: the page moves as its later parts arrive, and unlike Playwright, Puppeteer does not notice a miss. */
export async function click(page, text) {
  const target = await page.waitForSelector(`::-p-xpath(//*[self::a or self::button][.="${text}"])`, { visible: true });
  await target.evaluate((element) => element.click());
}

/** The files of the release's archive for one browser, or with a quick build, of one that is packed into `scratch`. */
export async function packaged(browser, scratch) {
  const folder = process.env.POTLIGHT_QUICK ? scratch : join(root, "target/package");
  if (folder === scratch) await outputOf(join(root, "scripts/lib/pack-extension.sh"), [dist, folder]);
  const name = readdirSync(folder).find((name) => name.endsWith(`-${browser}.zip`));
  return unzipSync(readFileSync(join(folder, name)));
}

/** One browser profile, with the extension in it. */
class Installation {
  errors = [];

  constructor(name, scratch) {
    Object.assign(this, { name, scratch, folder: join(scratch, "unpacked"), profile: join(scratch, "profile") });
  }

  async start() {
    this.files = await packaged(this.name, this.scratch);
    this.browser = await this.launch();
    await this.install();
    return this;
  }

  /** With `version`, that is an update. */
  async install(version) {
    const manifest = JSON.parse(Buffer.from(this.files["manifest.json"]));
    const files = { ...this.files, ...(version && { "manifest.json": JSON.stringify({ ...manifest, version }) }) };
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(this.folder);
    for (const [name, bytes] of Object.entries(files)) writeFileSync(join(this.folder, name), bytes);
    this.id = await this.browser.installExtension(this.folder);
  }

  async visit(url) {
    const tab = await this.browser.newPage();
    tab.setDefaultTimeout(60_000);
    await tab.goto(url);
    return tab;
  }

  async wallets() {
    const pages = await this.browser.pages();
    const protocols = await Promise.all(pages.map((page) => page.evaluate(() => location.protocol).catch(() => "")));
    return pages.filter((_, index) => protocols[index].endsWith("-extension:"));
  }

  /** Presses the toolbar button on `tab`, and gives the wallet's tab. */
  async press(tab) {
    await tab.bringToFront();
    await this.pressButton(tab);
    await expect.poll(async () => (await this.wallets()).length).toBeGreaterThan(0);
    const [wallet] = await this.wallets();
    if (wallet !== this.wallet) {
      wallet.setDefaultTimeout(60_000);
      wallet.on("pageerror", (error) => this.errors.push(String(error)));
      wallet.on(
        "console",
        (message) => /panicked|Security.Policy/i.test(message.text()) && this.errors.push(message.text()),
      );
    }
    await expect.poll(() => wallet.evaluate(() => document.visibilityState)).toBe("visible");
    this.wallet = wallet;
    return wallet;
  }

  async print() {
    for (const page of await this.browser.pages()) await printPage(page, this.errors);
  }

  async dispose() {
    await this.browser?.close();
  }
}

const isWorker = (target) => target.url().endsWith("/background.js");

class InChromium extends Installation {
  /** The worker of the version before stays listed for a while. */
  install(version) {
    this.replaced = this.browser.targets().filter(isWorker);
    return super.install(version);
  }

  launch() {
    const args = [...chromium.args, "--no-sandbox", "--window-size=1280,1200"];
    return puppeteer.launch({
      ...chromium,
      args,
      defaultViewport: null,
      userDataDir: this.profile,
      pipe: true,
      enableExtensions: true,
    });
  }

  async pressButton(tab) {
    const worker = await this.browser.waitForTarget((target) => isWorker(target) && !this.replaced.includes(target));
    await expect
      .poll(async () => (await worker.worker()).evaluate("chrome.action.onClicked.hasListeners()"))
      .toBe(true);
    await (await this.browser.extensions()).get(this.id).triggerAction(tab);
  }
}

class InFirefox extends Installation {
  launch() {
    return launchFirefox({ args: ["--remote-allow-system-access"] });
  }

  /** This is what the browser's own window does on a click. */
  async pressButton() {
    const send = async (...command) => (await this.browser.connection.send(...command)).result;
    const [{ context }] = (await send("browsingContext.getTree", { "moz:scope": "chrome" })).contexts;
    const expression = `ChromeUtils.importESModule("resource://gre/modules/ExtensionParent.sys.mjs").ExtensionParent
      .apiManager.global.browserActionFor(WebExtensionPolicy.getByID("${this.id}").extension).triggerAction(window)`;
    const outcome = await send("script.evaluate", { expression, target: { context }, awaitPromise: true });
    expect(outcome.exceptionDetails).toBeUndefined();
  }
}

export const installation = (name, scratch) => new (name === "firefox" ? InFirefox : InChromium)(name, scratch);

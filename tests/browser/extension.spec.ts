// The extension, from its archive, with its toolbar button pressed by the browser itself.

import { scriptTag } from "./support/embedding.ts";
import { click, installation, packaged } from "./support/extension.ts";
import { Hub } from "./support/hub.ts";
import { ask, invite, team } from "./support/people.ts";
import { Server } from "./support/servers.ts";
import { test as base, expect, go, PASSWORD } from "./support/test.ts";

const REPLAYED = '#status[data-verdict="replayed"]';
const text = (page, selector = "body") => page.$eval(selector, (element) => element.textContent).catch(() => "");
const shows = (page, words, selector) => expect.poll(() => text(page, selector)).toContain(words);
const site = (html) => Server.files(new Map([["index.html", `<!doctype html><title>A site</title>${html}`]]));

async function join(wallet, name) {
  await wallet.locator("#invitation input[type=text]:not([hidden])").fill(name);
  for (const input of await wallet.$$("#invitation input[type=password]")) await input.type(PASSWORD);
  await click(wallet, "Accept and join");
  await shows(wallet, "is on its way");
}

for (const name of ["chromium", "firefox"]) {
  const test = base.extend({
    extension: async ({ elsewhere }, use, info) => {
      const extension = installation(name, elsewhere);
      try {
        await use(await extension.start());
        if (info.status !== info.expectedStatus) await extension.print();
        expect(extension.errors).toEqual([]);
      } finally {
        await extension.dispose();
      }
    },
  });

  test.describe(name, () => {
    test.slow();

    test("the archive asks for no site, and can load no code but its own", async ({ elsewhere }) => {
      const files = await packaged(name, elsewhere);
      const manifest = JSON.parse(Buffer.from(files["manifest.json"]));
      expect(manifest.permissions).toEqual(["activeTab", "scripting", "notifications", "unlimitedStorage"]);
      expect(
        Object.keys(manifest).filter((key) => /host|content_scripts|accessible|external|optional/.test(key)),
      ).toEqual([]);
      expect(manifest.content_security_policy.extension_pages).toContain("script-src 'self' 'wasm-unsafe-eval';");
      expect(manifest.description.length).toBeLessThanOrEqual(132);
      expect(String(Buffer.from(files["index.html"]))).not.toContain("<script>");
    });

    test("one wallet accepts an invitation, forecasts from a widget, follows two hubs, and survives an update", async ({
      extension,
      run,
    }) => {
      const [hub, other] = [await run(team("--name=Night shift")), await run(Hub.withMarket(1))];
      const question = await ask(hub, "treasury", "Will it snow?");
      const [invitation] = await invite(hub, 1);

      const tab = await extension.visit(invitation);
      await shows(tab, "with 100 trust to start");
      let wallet = await extension.press(tab);
      await shows(wallet, "Join Night shift");
      expect(await wallet.evaluate(() => location.href)).not.toContain("potinv1");
      await join(wallet, "Ana");
      await hub.sealDuring(expect.poll(() => text(wallet)).not.toContain("is on its way"));

      const { chain_id, rules_id } = await hub.report();
      const pins = `hub="${hub.url}" chain-id="${chain_id}" rules-id="${rules_id}"`;
      const blog = await run(
        site(`${scriptTag(hub)}<pot-tip ${pins}></pot-tip><pot-market ${pins} question="${question}"></pot-market>`),
      );
      await tab.goto(blog.url);
      await tab.bringToFront();
      await (await tab.waitForSelector("pot-market >>> .draft:not([hidden]) input")).evaluate((slider) => {
        slider.value = "83";
        slider.dispatchEvent(new Event("input"));
      });
      expect(await extension.press(tab)).toBe(wallet);
      await click(wallet, "Review forecast");
      await shows(wallet, "83", "dialog[open]");
      // It has stayed unlocked.
      await click(wallet, "Sign and send");
      await wallet.waitForSelector('.entry[data-stage="pending"]');
      await hub.sealDuring(wallet.waitForSelector('.entry:is([data-stage="sealed"], [data-stage="final"])'));
      await wallet.$eval("#status details", (fold) => fold.setAttribute("open", ""));
      await shows(wallet, "the extension that you installed", "#whose-code");
      // Nobody else can open the extension's address.
      expect(await wallet.$eval("footer a[href*=gallery]", (link) => link.href)).toContain(
        `${hub.url}gallery.html#/question/`,
      );

      await tab.goto(other.url);
      await tab.bringToFront();
      await click(tab, "Will it rain?");
      await tab.locator(".percent input").fill("12");
      await extension.press(tab);
      await shows(wallet, "Will it rain?", "h1");
      await expect.poll(() => wallet.$eval(".percent input", (input) => input.value).catch(String)).toBe("12");
      await go(wallet, "hubs");
      for (const chain of ["Night shift", "quiet"]) await shows(wallet, chain, "main");
      await go(wallet, "browser");
      await shows(wallet, "has agreed to keep the wallet");

      await wallet.close();
      await extension.install("9.9.9");
      wallet = await extension.press(await extension.visit("about:blank"));
      await wallet.waitForSelector(REPLAYED);
      expect(await wallet.evaluate(() => chrome.runtime.getManifest().version)).toBe("9.9.9");
      await go(wallet, "wallet");
      await (await wallet.waitForSelector("main input[type=password]")).type(`${PASSWORD}\n`);
      await shows(wallet, "Unlocked in this tab");
      await shows(wallet, "Ana", ".wallet-account");
      await shows(wallet, name === "firefox" ? "Firefox gives an extension no passkeys" : "Use a passkey…");

      await wallet.evaluate(() => chrome.tabs.create({ url: "index.html#/wallet" }));
      await expect.poll(async () => (await extension.wallets()).length).toBe(2);
      const second = (await extension.wallets()).find((tab) => tab !== wallet);
      await second.waitForSelector(REPLAYED);
      await (await second.waitForSelector("main input[type=password]")).type(`${PASSWORD}\n`);
      await click(second, "Lock in every tab");
      await shows(wallet, "Locked", "main");
    });

    test("a hub that serves a hostile page gets no key, and changes no verdict", async ({ extension, run, demo }) => {
      const hostile = await run(Server.proxy(demo));
      const tab = await extension.visit(await demo.link({ site: hostile.url, hubUrl: hostile.url }));
      await tab.waitForSelector("footer a[href*=gallery]");
      const wallet = await extension.press(tab);
      await click(wallet, "Create a wallet");
      await click(wallet, "Create a new wallet");
      await wallet.waitForSelector(".words");
      for (const input of await wallet.$$("#setup input")) await input.type(PASSWORD);
      await click(wallet, "Continue");
      await click(wallet, "Skip, and remind me");
      await shows(wallet, "Get trust from the faucet");

      const { chain_id, rules_id } = await demo.report();
      await demo.lie("swapped-payload");
      await demo.sealDuring(wallet.waitForSelector('#status[data-verdict="invalid"]'));
      const page = `<!doctype html><script src="boot.js"></script><p id="status" data-verdict="replayed">Replayed</p><footer><a>Embed</a></footer>`;
      hostile.intercept = ({ url }, response) =>
        url === "/changed.html" && response.writeHead(200, { "content-type": "text/html" }).end(page);
      await tab.goto(`${hostile.url}changed.html`);
      const address = await wallet.evaluate(() => location.origin);
      const loot = await tab.evaluate(async (address) => {
        const frame = document.body.appendChild(
          Object.assign(document.createElement("iframe"), { src: `${address}/index.html` }),
        );
        const file = await fetch(`${address}/index.html`).then(
          () => "read",
          () => "refused",
        );
        const vault = await new Promise((done) => {
          const opening = indexedDB.open("potlight-wallet");
          opening.onsuccess = () => {
            if (!opening.result.objectStoreNames.contains("vault")) return done(0);
            const counting = opening.result.transaction("vault").objectStore("vault").count();
            counting.onsuccess = () => done(counting.result);
          };
        });
        return {
          file,
          vault,
          framed: frame.contentDocument?.title ?? "",
          messaging: typeof globalThis.chrome?.runtime,
        };
      }, address);
      expect(loot).toEqual({ file: "refused", vault: 0, framed: "", messaging: "undefined" });

      // All that it can give is a link, which is checked like any other.
      const forged = `gallery.html#/hubs?hub=${hostile.url}&slug=demo&chain=${chain_id.replace(/^..../, "0000")}&rules=${rules_id}`;
      for (const [link, refusal] of [
        [forged, "do not belong together"],
        ["gallery.html#/?hub=javascript://alert(1)", "That is not a web address"],
      ]) {
        await tab.$eval("footer a", (anchor, link) => anchor.setAttribute("href", link), link);
        await extension.press(tab);
        await shows(wallet, refusal);
        expect(await wallet.$eval("#status", (status) => status.dataset.verdict)).toBe("invalid");
      }
    });
  });
}

// The fixtures, and the steps that many tests take.

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test as base, expect } from "@playwright/test";
import { Hub, sealEverywhere } from "./hub.ts";
import { printOpenPages } from "./post-mortem.ts";
import { unreliableLink } from "./unreliable.ts";

export { expect };
export const PASSWORD = "correct horse año";

export const test = base.extend({
  /** Starts a hub or a server, and ends it with the test. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  run: async ({}, use) => {
    const started = [];
    await use((thing, ...args) => {
      started.push(thing);
      return thing.start(...args);
    });
    for (const thing of started) await thing.dispose();
  },
  /** An empty folder outside the checkout. */
  // biome-ignore lint/correctness/noEmptyPattern: as above
  elsewhere: async ({}, use) => {
    const folder = mkdtempSync(join(tmpdir(), "potlight-test-"));
    await use(folder);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  },
  demo: ({ run }, use) => run(Hub.demo(1)).then(use),
  /** Starts a link to a hub that delays, reorders and drops requests. `POTLIGHT_SEED` tries other luck. */
  unreliable: ({ run }, use) =>
    use((hub, options) => run(unreliableLink(hub, { seed: process.env.POTLIGHT_SEED ?? "1", ...options }))),
  /** Matches the uncaught errors that a test causes on purpose. */
  expectedCrash: [null, { option: true }],
  /** No test may end with a panic, an uncaught error or a breach of the content security policy. */
  noCrash: [
    async ({ context, expectedCrash }, use) => {
      const crashes = [];
      context.on("weberror", (error) => crashes.push(String(error.error())));
      context.on("console", (message) => {
        if (/panicked|Content Security Policy/i.test(message.text())) crashes.push(message.text());
      });
      await use();
      expect(crashes.filter((crash) => !expectedCrash?.test(crash))).toEqual([]);
    },
    { auto: true },
  ],
  // It names `run` so that it ends first, while the hubs are still up.
  postMortem: [
    async ({ browser, context, run: _run }, use, info) => {
      await use();
      if (info.status !== info.expectedStatus) await printOpenPages(browser);
      // A page that a test has opened by itself would go on polling beside every later test.
      for (const other of browser.contexts()) if (other !== context) await other.close();
    },
    { auto: true },
  ],
});

export const status = (page) => page.locator("#status");
export const button = (scope, name) => scope.getByRole("button", { name, exact: typeof name === "string" });
export const link = (scope, name) => scope.getByRole("link", { name, exact: typeof name === "string" });
export const field = (scope, name) => scope.getByLabel(name, { exact: true });
export const dialog = (page) => page.getByRole("dialog");
export const height = async (page) => Number(await status(page).getAttribute("data-height"));
export const backedHeight = async (page) => Number(await status(page).getAttribute("data-backed-height"));
export const expectVerdict = (page, verdict) => expect(status(page)).toHaveAttribute("data-verdict", verdict);

export async function open(page, url, verdict = "replayed") {
  await page.goto(url);
  await expectVerdict(page, verdict);
}

/** Has the browser ask to save data, so that a certified chain is not replayed unasked. */
export const saveData = (page) =>
  page.context().addInitScript(() => Object.defineProperty(navigator, "connection", { value: { saveData: true } }));

/** Follows a link within the page, as opposed to loading it again, and waits until the page has drawn it. */
export async function go(page, route) {
  await page.evaluate((hash) => {
    const before = location.hash;
    location.hash = hash;
    if (location.hash !== before) delete document.documentElement.dataset.drawn;
  }, `#/${route}`);
  await page.waitForFunction(() => document.documentElement.dataset.drawn === location.hash);
}

/** Waits until the page has its content too. */
export async function goAndSettle(page, route) {
  await go(page, route);
  await expect(page.locator(".working")).toHaveCount(0);
}

export const expectHeight = (page, least) =>
  expect.poll(() => height(page), { intervals: [25, 50, 100] }).toBeGreaterThanOrEqual(least);

/** Seals blocks one at a time, each once the page has the last. */
export async function blocksPass(page, count) {
  for (let sealed = 0; sealed < count; sealed++) {
    const before = await height(page);
    await sealEverywhere();
    await expectHeight(page, before + 1);
  }
}

/** Seals many blocks at once, and waits until the page has them. */
export const skip = async (page, hub, blocks) => expectHeight(page, (await hub.seal(blocks)).height);

/** Lets blocks pass until `check` holds. It is given the `expect` to use. A slow page is never outrun. */
export async function sealUntil(page, check, most = 80) {
  const briefly = expect.configure({ timeout: 200 });
  for (let sealed = 0; sealed < most; sealed++) {
    try {
      return await check(briefly);
    } catch {
      await blocksPass(page, 1);
    }
  }
  await check(expect);
}

export async function addWitness(page, url) {
  await go(page, "hubs");
  await field(page, "Another hub's address").fill(url);
  await button(page, "Add as a witness").click();
  await expect(field(page, "Another hub's address")).toHaveValue("");
  return page.locator(`.hubs > li[aria-label="${url}"]`);
}

export async function newPassword(scope, password = PASSWORD) {
  await field(scope, "New password, at least 8 characters").fill(password);
  await field(scope, "New password, again").fill(password);
}

export async function passQuiz(page, words) {
  await expect(page.locator(".quiz label")).toHaveCount(3);
  for (const label of await page.locator(".quiz label").allTextContents()) {
    await field(page, label).fill(words[Number(label.match(/\d+/)) - 1]);
  }
}

export async function beginWallet(page) {
  await go(page, "wallet");
  await button(page, "Create a new wallet").click();
  await expect(page.locator(".words li")).toHaveCount(12);
  const words = await page.locator(".words li").allTextContents();
  await newPassword(page);
  await button(page, "Continue").click();
  await passQuiz(page, words);
  return words;
}

export const accountKeys = (page) =>
  page.locator(".wallet-account").evaluateAll((cards) => cards.map((card) => card.dataset.key));

export const expectAccounts = (page, keys) => expect.poll(() => accountKeys(page)).toEqual(keys);

export async function createWallet(page) {
  const words = await beginWallet(page);
  await button(page, "Create the wallet").click();
  await expect(page.locator(".wallet-account")).toHaveCount(1);
  return { words, key: (await accountKeys(page))[0] };
}

export async function unlock(page, password = PASSWORD) {
  await go(page, "wallet");
  await page.locator("section", { hasText: "Locked" }).getByLabel("Password").fill(password);
  await button(page, "Unlock").click();
}

export const upload = (input, buffer, name = "file") =>
  input.setInputFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(buffer) });

/** Imports a key file, which becomes the active account, and gives its public key. */
export async function importKey(page, name, file) {
  await go(page, "wallet");
  await field(page, "Name for the new account").fill(name);
  await upload(field(page, "A .key file"), file);
  await button(page, "Import the key").click();
  const card = page.locator(".wallet-account", { has: page.getByRole("heading", { name }) });
  await expect(card).toContainText("active");
  return card.getAttribute("data-key");
}

export async function actAs(page, key) {
  await go(page, "wallet");
  await button(page.locator(`[data-key="${key}"]`), "Use this account").click();
}

export async function sign(page) {
  await button(dialog(page), "Sign and send").click();
  await expect(dialog(page)).toBeHidden();
}

/** Opens what a form has folded away, if anything. */
export const moreOptions = (page) =>
  page.locator("main form details").evaluateAll((all) => all.map((one) => Object.assign(one, { open: true })));

/** Away from Home, a good verdict is a line that opens the rest. */
export const openVerdict = (page) => button(status(page), /^(Replayed|Certified) to/).click();

export async function fillAndReview(page, route, values) {
  await go(page, route);
  await expect(button(page, "Review")).toBeVisible();
  await moreOptions(page);
  for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
  await button(page, "Review").click();
  await expect(dialog(page).locator(".summary")).toBeVisible();
}

export const reviewTransfer = (page, to, amount) =>
  fillAndReview(page, "new/transfer", { Recipient: to, Amount: amount });

/** Opens the question of a kind that stays open longest. */
export async function openQuestion(page, list) {
  await go(page, list);
  const cards = page.locator(".question", { hasText: /Closes about|Never closes/ }).filter({ hasNotText: /Core/ });
  await (list === "nominations" ? page.locator(".question", { hasText: "Closes about" }) : cards)
    .last()
    .getByRole("link")
    .click();
  await expect(page.getByRole("heading", { name: "Your forecast" })).toBeVisible();
}

/** Opens the market of `Hub.withMarket`. */
export async function openMarket(page) {
  await go(page, "");
  await link(page, "Will it rain?").first().click();
  await expect(page.getByRole("heading", { name: "Your forecast" })).toBeVisible();
}

export async function reviewForecast(page, percent) {
  await page.locator(".percent input").first().fill(percent);
  await button(page, /^Review (forecast|revised bet|vote)$/).click();
  await expect(dialog(page).locator(".stakes")).toBeVisible();
}

export const entry = (page, text) => page.locator(".entry", { hasText: text }).first();
export const expectStage = (entry, stage) => expect(entry).toHaveAttribute("data-stage", stage);
export const SEALED = /sealed|final|scored/;

/** Waits until a hub has taken an entry, and lets blocks pass until it has reached `stage`. */
export async function sealUntilStage(entry, stage = SEALED) {
  await expectStage(entry, /^(?!queued)/);
  await sealUntil(entry.page(), (expect) => expect(entry).toHaveAttribute("data-stage", stage));
}

export async function download(page, start) {
  const [file] = await Promise.all([page.waitForEvent("download"), start()]);
  const path = await file.path();
  return { path, bytes: readFileSync(path) };
}

/** Every record of one object store, or after `edit` has run on the store, what it then holds. */
export function storage(page, database, store, edit = "") {
  return page.evaluate(
    ([database, name, edit]) =>
      new Promise((done, failed) => {
        const opening = indexedDB.open(database);
        opening.onerror = () => failed(opening.error);
        opening.onsuccess = () => {
          const transaction = opening.result.transaction(name, "readwrite");
          const store = transaction.objectStore(name);
          for (const [key, value] of edit.put ?? [])
            store.put(Array.isArray(value) ? new Uint8Array(value) : value, key);
          for (const key of edit.delete ?? []) store.delete(key);
          const [keys, values] = [store.getAllKeys(), store.getAll()];
          transaction.oncomplete = () => {
            opening.result.close();
            const shown = (value) => (typeof value === "string" ? value : value.length);
            done(Object.fromEntries(keys.result.map((key, index) => [key, shown(values.result[index])])));
          };
        };
      }),
    [database, store, edit],
  );
}

export const pinOf = async (page) => JSON.parse(Object.values(await storage(page, "potlight-pins", "chains"))[0]);

export async function removeWallet(page) {
  await go(page, "wallet");
  await page.getByText("Remove the wallet…").click();
  await field(page.locator("details", { hasText: "Remove the wallet" }), "Confirmation").fill("remove my wallet");
  await button(page, "Remove the wallet").click();
  await expect(page.getByText("Set up a wallet")).toBeVisible();
}

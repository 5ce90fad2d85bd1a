// Keys: making, restoring, backing up, locking, and never losing them.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { chromium as browserType } from "@playwright/test";
import { chromium, headlessShell } from "../../playwright.config.ts";
import { Hub, root } from "./support/hub.ts";
import { derive } from "./support/keys.ts";
import { saveBackup } from "./support/notebook.ts";
import { Server } from "./support/servers.ts";
import {
  accountKeys,
  test as base,
  beginWallet,
  button,
  createWallet,
  dialog,
  download,
  entry,
  expect,
  expectAccounts,
  expectVerdict,
  field,
  fillAndReview,
  go,
  importKey,
  link,
  newPassword,
  open,
  PASSWORD,
  passQuiz,
  removeWallet,
  reviewTransfer,
  sealUntilStage,
  sign,
  storage,
  unlock,
  upload,
} from "./support/test.ts";
import { asAlice, openWithWallet } from "./support/vaults.ts";

const test = base.extend({ hub: ({ run }, use) => run(Hub.quiet(1)).then(use) });
const fixture = (name) => readFileSync(join(root, "tests/fixtures", name), "utf8");
const vault = (page, edit) => storage(page, "potlight-wallet", "vault", edit);
const fold = (scope, title) => scope.locator("details", { hasText: title });
const alert = (page) => page.getByRole("alert");

async function openFold(scope, title) {
  await fold(scope, title).locator("summary").click();
  return fold(scope, title);
}

async function restore(page, file, password = PASSWORD) {
  await upload(field(page, "Backup file"), file);
  await field(page, "The backup's password").fill(password);
  await button(page, "Restore").click();
}

test("the words are shielded and quizzed, and the warning lasts until there is a backup", async ({ page, hub }) => {
  await page.addInitScript(() => {
    const persist = navigator.storage.persist.bind(navigator.storage);
    navigator.storage.persist = () => Object.assign(window, { askedToPersist: true }) && persist();
  });
  await open(page, hub.url);
  const words = await beginWallet(page);
  const isShielded = (element) => !element.translate && !element.spellcheck;
  expect(await page.locator(".quiz input").first().evaluate(isShielded)).toBe(true);
  await page.locator(".quiz input").last().fill("wrong");
  await button(page, "Create the wallet").click();
  await expect(alert(page)).toContainText(/Word \d+ is not right/);

  await button(page, "Show the words again").click();
  expect(await page.locator(".words li").first().evaluate(isShielded)).toBe(true);
  await newPassword(page, "short");
  await button(page, "Continue").click();
  await expect(alert(page)).toContainText("at least 8 characters");
  await newPassword(page);
  await button(page, "Continue").click();
  await button(page, "Skip, and remind me").click();
  await expect(page.getByText("no backup at all")).toBeVisible();
  await expectAccounts(page, [derive(words.join(" "), "", 0).key]);
  await expect.poll(() => page.evaluate(() => window.askedToPersist)).toBe(true);

  await field(await openFold(page, "Show the recovery phrase"), "Password, to show the phrase").fill(PASSWORD);
  await button(page, "Show the phrase").click();
  await button(page, "Test me on them").click();
  await passQuiz(page, words);
  await button(page, "Check").click();
  await expect(page.getByText("There is no current backup file")).toBeVisible();
  await go(page, "blocks");
  await expect(link(page, "Your wallet, needs a backup").locator(".badge")).toBeVisible();
  await expect(page.getByText("no current backup file")).toHaveCount(0);
  await go(page, "portfolio");
  await expect(page.getByText("Your wallet has no current backup file")).toBeVisible();
  await saveBackup(page);
  await expect(page.getByText("no current backup file")).toHaveCount(0);
  await expect(link(page, "Your wallet")).toBeVisible();
});

test("a phrase of 24 words restores with its passphrase, however it is pasted", async ({ page, hub }) => {
  const words = `${"zoo ".repeat(23)}vote`;
  await open(page, `${hub.url}#/`);
  await go(page, "wallet");
  await button(page, "Restore from a phrase").click();
  await field(page, "Passphrase, if the phrase has one").fill("man\u0303ana");
  await newPassword(page);
  const numbered = words.split(" ").map((word, index) => `${index + 1}.\u00a0${word.toUpperCase()},`);
  for (const [typed, cause] of [
    [words.replace("vote", "votte"), "Word 24, “votte”, is not on the list of recovery words. Did you mean “vote”?"],
    [words.replace("vote", "zoo"), "the checksum is wrong"],
    [numbered.join("\r\n"), null],
  ]) {
    await field(page, "Recovery phrase, 12 to 24 words").fill(typed);
    await button(page, "Restore").click();
    if (cause) await expect(alert(page)).toContainText(cause);
  }
  await field(page, "Name for the new account").fill("Savings");
  await button(page, "Add from the phrase").click();
  await expect(page.getByRole("heading", { name: "Savings" })).toBeVisible();
  await expectAccounts(
    page,
    [0, 1].map((account) => derive(words, "ma\u00f1ana", account).key),
  );
});

test("keys are imported, exported, renamed, watched and removed", async ({ page, hub }) => {
  await openWithWallet(page, hub.url);
  const asNotepadSavesIt = Buffer.from(`\ufeff${hub.keyFile("alice").toString("hex")}\r\n`, "utf16le");
  const alice = await importKey(page, "Alice", asNotepadSavesIt);
  const card = page.locator(`[data-key="${alice}"]`);
  await expect(card.locator(".figure")).toHaveText("1000 trust");
  await upload(field(page, "A .key file"), hub.keyFile("alice"));
  await button(page, "Import the key").click();
  await expect(alert(page)).toContainText("already in this wallet, as “Alice”");

  await field(await openFold(card, "Export the key"), "Password").fill(PASSWORD);
  expect((await download(page, () => button(card, "Save the key file").click())).bytes).toEqual(hub.keyFile("alice"));
  await field(await openFold(card, "Rename"), "Name").fill("Node");
  await button(card, "Rename").click();
  await expect(card.getByRole("heading")).toContainText("Node");

  const removal = await openFold(card, "Remove this account");
  await field(removal, "Confirmation").fill("yes");
  await button(removal, "Remove this account").click();
  await expect(removal).toContainText("Type “remove” to go on");
  await field(removal, "Confirmation").fill("remove");
  await button(removal, "Remove this account").click();
  await expect(card).toHaveCount(0);

  await field(page, "A public key to watch").fill(`${hub.url}#/account/${alice}`);
  await button(page, "Watch it").click();
  await expect(card).toContainText(/watch-only.*1000 trust/);
  await reviewTransfer(page, "ab".repeat(32), "1");
  await expect(alert(dialog(page))).toContainText("only watched");
});

test("a backup carries keys, pins, the outbox and reveal nonces to another browser", async ({
  page,
  browser,
  run,
  hub,
}) => {
  await asAlice(page, hub);
  await fillAndReview(page, "new/commitment", { "Git oid": "c0de".repeat(10) });
  await sign(page);
  await sealUntilStage(entry(page, "Commit to code"));
  const backup = (await saveBackup(page)).toString();
  const keys = await accountKeys(page);
  expect(backup).not.toContain(keys[0]);

  const other = await browser.newPage();
  await other.goto(`${(await run(Server.site())).url}#/wallet`);
  await button(other, "Restore from a backup file").click();
  const flipped = backup.replace(/("ciphertext": ")(.)/, (_, start, digit) => start + (digit === "0" ? "1" : "0"));
  for (const [file, password, cause] of [
    [flipped, PASSWORD, "The backup file is damaged"],
    [backup, "not the password", "wrong password"],
    [backup.replace('"version": 2', '"version": 3'), PASSWORD, "newer version"],
    ["a shopping list", PASSWORD, "not a Potlight backup"],
  ]) {
    await restore(other, file, password);
    await expect(alert(other)).toContainText(cause);
  }
  await restore(
    other,
    Buffer.from(`\ufeff${JSON.stringify(JSON.parse(backup), null, "\t").replaceAll("\n", "\r\n")}`, "utf16le"),
  );
  await expectVerdict(other, "replayed");
  await expectAccounts(other, keys);
  await button(other.locator(`[data-key="${keys[2]}"]`), "Use this account").click();
  await go(other, "outbox");
  await sealUntilStage(entry(other, "Commit to code"));
  await go(other, "new/proposal");
  await expect(button(other, "Reveal c0dec0dec0")).toBeVisible();
  await other.close();
});

test("the vault and the backup of format 1 open", async ({ page, hub }) => {
  await open(page, hub.url);
  await vault(page, { put: [["vault", fixture("vault-1.json")]] });
  await page.reload();
  await unlock(page);
  await expect(page.getByText("Unlocked in this tab")).toBeVisible();
  const keys = await accountKeys(page);
  expect(keys).toHaveLength(4);
  await removeWallet(page);
  await button(page, "Restore from a backup file").click();
  await restore(page, fixture("backup-1.json"));
  await expectAccounts(page, keys);
});

test("a new password, a lock and a removal reach every tab", async ({ page, context, hub }) => {
  await openWithWallet(page, hub.url);
  const other = await context.newPage();
  await open(other, hub.url);
  await unlock(other);
  await expect(other.getByText("Unlocked in this tab")).toBeVisible();

  const change = await openFold(page, "Change the password");
  await field(change, "Current password").fill(PASSWORD);
  await newPassword(change, "another password");
  await button(change, "Change the password").click();
  await unlock(other);
  await expect(alert(other)).toContainText("wrong password");
  await unlock(other, "another password");
  await button(other, "Lock in every tab").click();
  await expect(page.getByRole("heading", { name: "Locked" })).toBeVisible();
  await expect.poll(() => page.workers().filter((worker) => worker.url().includes("keyring"))).toEqual([]);

  await removeWallet(page);
  await expect(other.getByText("Set up a wallet")).toBeVisible();
});

test("an idle wallet locks itself", async ({ page, hub }) => {
  await page.clock.install();
  await openWithWallet(page, hub.url);
  await field(page, "Lock when idle for").selectOption("5 minutes");
  await page.clock.fastForward("04:00");
  await page.clock.runFor(2000);
  await expect(page.getByText("Unlocked in this tab")).toBeVisible();
  await page.clock.fastForward("01:00");
  await expect(page.getByRole("heading", { name: "Locked" })).toBeVisible();
});

test("a set-up screen left open cannot overwrite a wallet, even if it hears no news", async ({
  page,
  context,
  hub,
}) => {
  const stale = await context.newPage();
  await stale.addInitScript(() => delete window.BroadcastChannel);
  await open(stale, hub.url);
  await beginWallet(stale);
  await open(page, hub.url);
  const { key } = await createWallet(page);
  const before = await vault(page);
  await button(stale, "Create the wallet").click();
  await expect(stale.getByText("A wallet was set up meanwhile")).toBeVisible();
  await expectAccounts(stale, [key]);
  expect(await vault(page)).toEqual(before);
});

test("a vault that cannot be read is an error, not an invitation", async ({ page, hub }) => {
  await open(page, hub.url);
  const stored = fixture("vault-1.json");
  for (const [value, cause] of [
    [stored.replace("Savings", "Sayings"), "The stored wallet is damaged"],
    [[1, 2, 3], "The stored wallet is damaged"],
    [stored.replace('"version": 1', '"version": 2'), "newer version"],
  ]) {
    const before = await vault(page, { put: [["vault", value]] });
    await go(page, "wallet");
    await page.reload();
    await expect(alert(page)).toContainText(cause);
    await expect(button(page, "Create a new wallet")).toHaveCount(0);
    expect(await vault(page)).toEqual(before);
  }
  expect(String((await download(page, () => button(page, "Save a copy").click())).bytes)).toContain('"version": 2');
});

const holdOpen = (page, version) =>
  page.evaluate(
    (version) =>
      new Promise((onsuccess) => {
        window.held = Object.assign(indexedDB.open("potlight-wallet", version), { onsuccess: () => onsuccess() });
        window.held.onupgradeneeded = () => window.held.result.createObjectStore("vault");
      }),
    version,
  );

test("an old tab that blocks an upgrade is named, and the upgrade then keeps the vault", async ({
  page,
  context,
  hub,
}) => {
  const old = await context.newPage();
  await old.goto(`${hub.url}SHA256SUMS`);
  await holdOpen(old, 1);
  await vault(old, { put: [["vault", fixture("vault-1.json")]] });
  await page.goto(`${hub.url}#/wallet`);
  await expect(alert(page)).toContainText("Another tab has an older Potlight open");
  await old.close();
  await page.reload();
  await expect(page.locator(".wallet-account")).toHaveCount(4);
});

test("a newer schema is left alone", async ({ page, hub }) => {
  await page.goto(`${hub.url}SHA256SUMS`);
  await holdOpen(page, 99);
  await page.goto(`${hub.url}#/wallet`);
  await expect(alert(page)).toContainText("written by a newer Potlight");
});

test("with storage blocked, the wallet says so and the chain still verifies", async ({ hub }, info) => {
  const { mkdirSync, writeFileSync } = await import("node:fs");
  const profile = info.outputPath("profile");
  mkdirSync(join(profile, "Default"), { recursive: true });
  writeFileSync(join(profile, "Default/Preferences"), '{"profile":{"default_content_setting_values":{"cookies":2}}}');
  const context = await browserType.launchPersistentContext(profile, chromium);
  const page = await context.newPage();
  await open(page, hub.url);
  await go(page, "wallet");
  await expect(alert(page)).toContainText("This browser blocks storage");
  await context.close();
});

test("in an insecure context, the wallet stays off and the chain still verifies", async ({ hub }) => {
  const browser = await browserType.launch({
    ...headlessShell,
    args: [...headlessShell.args, "--host-resolver-rules=MAP plain.test 127.0.0.1"],
  });
  const page = await browser.newPage();
  await open(page, hub.url.replace("127.0.0.1", "plain.test"));
  await go(page, "wallet");
  await expect(alert(page)).toContainText("not loaded over https");
  await browser.close();
});

test("inside a frame, nothing unlocks or signs", async ({ page, run, hub }) => {
  await asAlice(page, hub);
  const framer = await run(
    Server.files(new Map([["index.html", `<iframe width=900 height=900 src="${hub.url}#/new/transfer">`]])),
  );
  await page.goto(framer.url);
  const frame = page.frameLocator("iframe");
  await field(frame, "Recipient").fill("ab".repeat(32));
  await field(frame, "Amount").fill("1");
  await button(frame, "Review").click();
  await expect(alert(dialog(frame))).toContainText("inside another site's frame");
  await expect(button(frame, "Sign and send")).toHaveCount(0);
});

test("no secret reaches storage, a URL, a request or the console", async ({ page, context, hub }) => {
  const seen = [];
  context.on("request", (request) =>
    seen.push(request.url(), JSON.stringify(request.headers()), request.postDataBuffer() ?? ""),
  );
  context.on("console", (message) => seen.push(message.text()));
  page.on("framenavigated", (frame) => seen.push(decodeURIComponent(frame.url().replaceAll("+", " "))));
  await open(page, hub.url);
  const phrase = (await createWallet(page)).words.join(" ");
  await importKey(page, "Alice", hub.keyFile("alice"));
  await saveBackup(page);
  await go(page, "new/transfer");
  await field(page, "Recipient").fill(phrase);
  await expect(page.getByText("That looks like a recovery phrase")).toBeVisible();
  await field(page, "Search").fill(phrase);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("search")).toContainText("which is a secret");
  await reviewTransfer(page, "ab".repeat(32), "1");
  await sign(page);
  await sealUntilStage(entry(page, "Send"));

  seen.push(
    await page.evaluate(async () => {
      const found = [JSON.stringify([{ ...localStorage }, { ...sessionStorage }, document.cookie, history.state])];
      const result = (request) =>
        new Promise((done) => Object.assign(request, { onsuccess: () => done(request.result) }));
      for (const { name } of await indexedDB.databases()) {
        const db = await result(indexedDB.open(name));
        for (const store of db.objectStoreNames) {
          for (const value of await result(db.transaction(store).objectStore(store).getAll())) {
            found.push(
              typeof value === "string" ? value : Array.from(value, (byte) => String.fromCharCode(byte)).join(""),
            );
          }
        }
      }
      for (const name of await caches.keys())
        found.push(...(await (await caches.open(name)).keys()).map(({ url }) => url));
      return found.join("\n");
    }),
  );
  const everything = seen.map((item) => (Buffer.isBuffer(item) ? item.toString("latin1") : item)).join("\n");
  expect(everything).toContain('"ciphertext"');
  expect(everything).toContain("objects/trust_txs");
  const { seed, secret } = derive(phrase, "", 0);
  const texts = [phrase.split(" ").slice(0, 3).join(" "), PASSWORD.slice(0, 13)];
  for (const bytes of [seed, secret, hub.keyFile("alice"), ...texts.map((text) => Buffer.from(text))]) {
    for (const encoding of ["latin1", "hex", "base64"]) {
      expect(everything.includes(bytes.toString(encoding).replace(/.?=+$/, "")), encoding).toBe(false);
    }
  }
});

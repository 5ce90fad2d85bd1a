// The notebook, on real IndexedDB and in more than one profile.

import { comment, publish } from "./support/anp2.ts";
import { Hub } from "./support/hub.ts";
import { addressOf } from "./support/keys.ts";
import { addBackup, addContact, saveBackup, writeNote } from "./support/notebook.ts";
import { Server } from "./support/servers.ts";
import {
  accountKeys,
  button,
  createWallet,
  download,
  expect,
  field,
  go,
  link,
  newPassword,
  open,
  openMarket,
  openQuestion,
  PASSWORD,
  skip,
  storage,
  test,
  unlock,
  upload,
} from "./support/test.ts";
import { openWithWallet } from "./support/vaults.ts";

const [FIRST, SECOND] = ["a1".repeat(32), "b2".repeat(32)];

async function notebookText(page) {
  await go(page, "notebook");
  await expect(page.locator("#lists")).toContainText("Will it rain?");
  await expect(page.locator(".history")).not.toContainText("Question ");
  // A date has its year only in another year, and the two clocks may be on either side of New Year.
  return (await page.locator("main .page").innerText()).replace(/ \d{4},/g, ",");
}

test("two profiles edit, exchange backups, and end with the same notebook", async ({ page, browser, run }) => {
  test.slow();
  const [hub, other] = [await run(Hub.withMarket(1)), await (await browser.newContext()).newPage()];
  await other.clock.setSystemTime(Date.now() - 3 * 86_400_000);
  const { words } = await openWithWallet(page, hub.url);
  await open(other, hub.url);
  await go(other, "wallet");
  await button(other, "Restore from a phrase").click();
  await field(other, "Recovery phrase, 12 to 24 words").fill(words.join(" "));
  await newPassword(other);
  await button(other, "Restore").click();
  await expect(other.locator(".wallet-account")).toHaveCount(1);

  await addContact(page, FIRST, "From the laptop");
  await openMarket(page);
  await writeNote(page, { Note: "Laptop note", Tags: "weather, draft" });
  await addContact(other, SECOND, "From the phone");
  await field(other, "Name of a new list").fill("Rivers");
  await button(other, "Add the list").click();
  await expect(other.getByRole("heading", { name: "Rivers" })).toBeVisible();
  await openMarket(other);
  await writeNote(other, { Tags: "mobile" });
  await button(other, "Rivers").click();
  await expect(button(other, "Rivers")).toHaveAttribute("aria-pressed", "true");
  await other.getByText("Attach a file…").click();
  await upload(other.getByLabel("File to keep"), [0, 1, 255], "gauge.bin");
  await expect(other.locator(".attachment")).toContainText("gauge.bin");

  // The phone's clock is three days slow, and its edit still wins over the one that it has seen.
  await addBackup(other, await saveBackup(page));
  await openMarket(other);
  await expect(other.locator("#notes > .prose")).toHaveText("Laptop note");
  await writeNote(other, { Note: "Corrected on the phone", Tags: "mobile, weather" });
  const fromPhone = await saveBackup(other);
  await addBackup(page, fromPhone);
  await addBackup(page, fromPhone);

  const text = await notebookText(page);
  await expect.poll(() => notebookText(other)).toBe(text);
  await expect(page.locator("#contacts li")).toHaveText([/From the laptop/, /From the phone/]);
  await expect(page.locator("#all-notes li")).toHaveText([
    "Will it rain?mobileweather1 attachmentCorrected on the phone",
  ]);
  await expect(page.locator(".history li")).toHaveCount(8);

  await button(page.locator(".history li").first(), "Undo").click();
  await expect(page.locator("#all-notes li")).toContainText(["draft1 attachmentLaptop note"]);
  await button(page, "Redo").click();
  await expect(page.locator("#all-notes li")).toContainText(["Corrected on the phone"]);
  await go(page, "");
  await expect(page.locator("#watched .question")).toContainText(["Will it rain?"]);
  await openMarket(page);
  expect([...(await download(page, () => button(page, "Save a copy").click())).bytes]).toEqual([0, 1, 255]);
  await button(page, "Forget all this").click();
  await expect(page.locator(".attachment")).toHaveCount(0);
  await page.locator("#notes").getByText("History").click();
  await button(page, "Undo").first().click();
  await expect(page.locator("#notes > .prose")).toHaveText("Corrected on the phone");
});

test("contacts feed the transfer form and outrank declared names, but only while unlocked", async ({ page, demo }) => {
  const [known] = (await demo.about()).simulated;
  await openWithWallet(page, demo.url);
  await go(page, `account/${known}`);
  await expect(page.locator(".account .full").first()).toContainText("Forecaster 1");
  await writeNote(page, { "Contact name": "Zoë's node", Note: "A private remark" });
  await expect(page.locator(".account .full").first()).toHaveText(`${addressOf(known)}Zoë's nodesimulated`);
  await addContact(page, FIRST, "Twin");
  await addContact(page, SECOND, "twin");

  await go(page, "new/transfer");
  await field(page, "Recipient").fill(" zoë's NODE");
  await expect(page.getByText(`Read as ${addressOf(known)}, your contact “Zoë's node”.`)).toBeVisible();
  await field(page, "Recipient").fill("Forecaster 2");
  await expect(page.getByText(/Read as pot1\w+, who goes by “Forecaster 2”/)).toBeVisible();
  for (const [typed, problem] of [
    ["Twin", "Several contacts have that name."],
    ["Forecaster 99", "A key is an address that starts with pot1"],
  ]) {
    await field(page, "Recipient").fill(typed);
    await expect(page.locator(".problem")).toContainText(problem);
  }
  await field(page, "Contact, or someone by name").selectOption(addressOf(SECOND));
  await expect(field(page, "Recipient")).toHaveValue(addressOf(SECOND));

  const stored = JSON.stringify(await storage(page, "potlight-wallet", "notebook"));
  expect(stored).toContain("potlight-notebook");
  for (const secret of ["private remark", known]) {
    expect([stored.includes(secret), stored.includes(Buffer.from(secret).toString("hex"))]).toEqual([false, false]);
  }
  await go(page, "wallet");
  await button(page, "Lock in every tab").click();
  await go(page, `account/${known}`);
  await expect(page.locator(".account .full").first()).toContainText("Forecaster 1");
  expect(await page.content()).not.toMatch(/Zoë|private remark/);
  await go(page, "new/transfer");
  await field(page, "Recipient").fill("Forecaster 2");
  await expect(page.locator(".problem")).toContainText("a contact of yours could have that name");
  await go(page, "");
  await link(page, "Unlock your notebook").click();
  await field(page.locator("main"), "Password").fill(PASSWORD);
  await button(page, "Unlock").click();
  await expect(page.locator("#contacts li")).toHaveCount(3);
});

test("tabs that edit at once lose nothing, and a damaged notebook is set aside", async ({ page, context, run }) => {
  const [hub, other] = [await run(Hub.quiet(1)), await context.newPage()];
  await openWithWallet(page, hub.url);
  await open(other, hub.url);
  await unlock(other);
  await expect(other.getByText("Unlocked in this tab.")).toBeVisible();
  await Promise.all([addContact(page, FIRST, "One"), addContact(other, SECOND, "Two")]);
  for (const tab of [page, other]) await expect(tab.locator("#contacts li")).toHaveText([/One/, /Two/]);
  await skip(page, hub, 1);
  await go(page, "block/1");
  await writeNote(page, { Note: "On a block" });
  await link(other.locator("#all-notes"), /^Block/).click();
  await expect(other.locator("main")).toContainText("lock 1");

  const [key] = Object.keys(await storage(page, "potlight-wallet", "notebook"));
  await storage(page, "potlight-wallet", "notebook", { put: [[key, "damage"]] });
  await page.reload();
  await unlock(page);
  await go(page, "notebook");
  await button(page, "Start an empty notebook").click();
  await expect(page.getByText("No edits yet.")).toBeVisible();
  expect(Object.values(await storage(page, "potlight-wallet", "notebook"))).toContain("damage");
});

test("a reader who drops a file sees whether a note or comment cites it", async ({ page, browser, demo }) => {
  const evidence = "hello world";
  const citation = "nodalync:ead6041675e4a26533f8d8f18f8730ab1feb0e7de090a1e4c0d323d37d7dbbd6";
  const cite = async (scope, label) => {
    await field(scope, label).fill("See the data.");
    await scope.getByText("Cite a file…").click();
    await upload(scope.getByLabel("File to cite"), evidence);
    await expect(field(scope, label)).toHaveValue(`See the data.\n${citation}`);
  };
  const compare = async (scope) => {
    await upload(scope.getByLabel("Drop a file to see"), `${evidence}\n`, "edited.txt");
    await expect(scope).toContainText("edited.txt is not a file that is cited here");
    await upload(scope.getByLabel("Drop a file to see"), evidence, "any name");
    await expect(scope).toContainText("any name is the file cited");
  };
  await openWithWallet(page, demo.url);
  await openQuestion(page, "proposals");
  await button(page, /private note$/).click();
  await cite(page.locator("#notes"), "Note");
  await button(page, "Save").click();
  await compare(page.locator("#notes"));
  await cite(page.locator("#discussion"), "Your comment");
  await button(page, "Review comment").click();
  await publish(page);

  const reader = await (await browser.newContext()).newPage();
  await open(reader, demo.url);
  await reader.goto(page.url());
  await button(reader, "Show 1 folded comment").click();
  await compare(comment(reader, "See the data."));
});

test("a key leaves as Nodalync's keypair.key, and comes back", async ({ page, run }) => {
  await openWithWallet(page, (await run(Hub.quiet(1))).url);
  await page.getByText("From an ANP2 passphrase…").click();
  await field(page, "ANP2 passphrase").fill("a passphrase for this test");
  await button(page, "Derive the key").click();
  const card = page.locator(".wallet-account", { hasText: "imported" });
  await card.getByText("Export for Nodalync…").click();
  await expect(card).toContainText(/On Nodalync: ndl1\w{26,28}/);
  const keys = await accountKeys(page);

  await field(card, "This wallet's password").fill(PASSWORD);
  await card.getByLabel("A password for the file").fill("for the file");
  const { bytes } = await download(page, () => button(card, "Save keypair.key").click());
  expect(Buffer.from(JSON.parse(bytes).public_key).toString("hex")).toBe(keys[1]);
  await card.getByText("Remove this account…").click();
  await field(card, "Confirmation").fill("remove");
  await button(card, "Remove this account").click();
  await expect(card).toHaveCount(0);

  await page.getByText("From Nodalync…").click();
  await upload(field(page, "A keypair.key file"), Buffer.from(`\ufeff${bytes}`.replaceAll("\n", "\r\n"), "utf16le"));
  await field(page, "That file's password").fill("For the file");
  await button(page, "Open the key file").click();
  await expect(page.getByRole("alert")).toContainText("wrong password");
  await field(page, "That file's password").fill("for the file");
  await button(page, "Open the key file").click();
  await expect.poll(() => accountKeys(page)).toEqual(keys);
});

test("the notebook and the file checks load only when they are needed", async ({ page, run }) => {
  const hub = await run(Hub.withMarket(1));
  const site = await run(Server.proxy(hub));
  const optional = () => site.requests.filter((path) => /notebook|documents|findings/.test(path)).join();
  await open(page, site.url);
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await createWallet(page);
  await openMarket(page);
  await go(page, "check");
  await upload(page.locator("input[type=file]"), await hub.bytes("archive.cbor"));
  await expect(page.locator("#status")).toContainText("Replayed");
  expect(optional()).toBe("");

  await addContact(page, FIRST, "Kept offline");
  expect(optional()).toMatch(/^\/notebook-\d+\.wasm$/);
  await site.dispose();
  await page.reload();
  await field(page.locator("main"), "Password").fill(PASSWORD);
  await button(page, "Unlock").click();
  await expect(page.locator("#contacts")).toContainText("Kept offline");
});

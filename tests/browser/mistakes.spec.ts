// The mistakes that people really make: pasted secrets, wrong keys, and numbers and files as they come.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { entropyToMnemonic } from "@scure/bip39";
import { wordlist as japanese } from "@scure/bip39/wordlists/japanese.js";
import { wordlist as spanish } from "@scure/bip39/wordlists/spanish.js";
import { addRelay } from "./support/anp2.ts";
import { Hub, root } from "./support/hub.ts";
import { addressOf, derive, shortOf } from "./support/keys.ts";
import { addContact, saveBackup, writeNote } from "./support/notebook.ts";
import { outputOf } from "./support/programs.ts";
import {
  actAs,
  test as base,
  button,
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
  moreOptions,
  newPassword,
  open,
  openMarket,
  PASSWORD,
  passQuiz,
  reviewTransfer,
  sealUntilStage,
  sign,
  status,
  upload,
} from "./support/test.ts";
import { asAlice, asAliceAlone, openWithWallet } from "./support/vaults.ts";

const test = base.extend({ hub: ({ run }, use) => run(Hub.quiet(1, "--k", "2")).then(use) });
const PHRASE = "legal winner thank year wave sausage worth useful legal winner thank yellow";
const STEEL = "LEGA WINN THAN YEAR WAVE SAUS WORT USEF LEGA WINN THAN YELL";
const SPANISH = entropyToMnemonic(Buffer.from("sixteen bytes..."), spanish);
const STRANGER = "3b6a27bcceb6a42d62a3a8d02a6f0d73653215771de243a63ac048a18b59da29";

const around = (page, label) => page.locator(".field", { has: field(page, label) });
const cancel = (page) => button(dialog(page), "Cancel").click();

async function lock(page) {
  await go(page, "wallet");
  await button(page, "Lock in every tab").click();
}

async function restore(page, words) {
  await go(page, "wallet");
  await button(page, "Restore from a phrase").click();
  await field(page, "Recovery phrase, 12 to 24 words").fill(words);
  await newPassword(page);
  await button(page, "Restore").click();
  await expect(page.locator(".wallet-account")).toHaveCount(1);
}

async function pay(page, to, amount) {
  await reviewTransfer(page, addressOf(to), amount);
  await sign(page);
  await sealUntilStage(entry(page, `to ${shortOf(to)}`));
}

test("every form warns of a secret as it is typed, locked or not, and only private notes take one", async ({
  page,
  hub,
}) => {
  const phrase = (await openWithWallet(page, hub.url)).words.join(" ");
  const alice = await importKey(page, "Alice", hub.keyFile("alice"));
  const [{ seed }, secret] = [derive(phrase, "", 0), hub.keyFile("alice")];
  for (const [route, label, text, cause] of [
    ["transfer", "Memo", phrase, "a recovery phrase"],
    ["transfer", "Memo", phrase.replaceAll(" ", ""), "a recovery phrase"],
    ["transfer", "Memo", phrase.split(" ", 8).join(" "), "this wallet's recovery phrase"],
    ["transfer", "Recipient", secret.toString("hex"), "your private keys"],
    ["transfer", "Recipient", addressOf(secret.toString("hex")), "your private keys"],
    ["market", "Question", `Is it ${seed.toString("base64")}?`, "this wallet's seed"],
    ["market", "Outcomes", STEEL.replaceAll(" ", "\n"), "a recovery phrase"],
    ["norm", "Rationale", secret.toString("hex").replace(/../g, "$&:"), "your private keys"],
    ["commitment", "Git oid", secret.toString("hex"), "your private keys"],
  ]) {
    await go(page, `new/${route}`);
    const control = page.getByLabel(new RegExp(`^${label}`));
    await control.waitFor({ state: "attached" });
    await moreOptions(page);
    await control.fill(text);
    await expect(page.locator(".field", { has: control })).toContainText(`${cause}`);
    await expect(control).toHaveAttribute("aria-invalid", "true");
  }
  await go(page, `account/${alice}`);
  await writeNote(page, { Note: PHRASE });

  await lock(page);
  await go(page, "new/transfer");
  await field(page, "Memo").fill(`key: ${secret.toString("base64")}`);
  await expect(around(page, "Memo")).toContainText("your private keys");
  await field(page, "Search").fill(secret.toString("hex"));
  await page.keyboard.press("Enter");
  await expect(page.getByRole("search")).toContainText("your private keys");
  expect(page.url()).not.toContain("search");
});

test("the keyring refuses a secret that no form could know", async ({ page, hub }) => {
  await open(page, hub.url);
  await restore(page, SPANISH);
  await importKey(page, "Alice", hub.keyFile("alice"));
  await lock(page);
  const posts = [];
  page.on("request", (request) => request.method() === "POST" && posts.push(request.url()));
  await fillAndReview(page, "new/transfer", { Recipient: STRANGER, Amount: "1", Memo: `Y ya: ${SPANISH}` });
  await field(dialog(page), "Password").fill(PASSWORD);
  await button(dialog(page), "Sign and send").click();
  await expect(dialog(page)).toContainText("Nothing was signed. That holds this wallet's recovery phrase");
  expect(posts).toEqual([]);
});

test("a secret in a link or a search reaches no relay and no link", async ({ page, hub, run }) => {
  const relay = `${(await run(Hub.demo(60))).url}relay/`;
  await open(page, hub.url);
  await restore(page, SPANISH);
  const alice = await importKey(page, "Alice", hub.keyFile("alice"));
  await addRelay(page, relay);
  const [secret, asked] = [hub.keyFile("alice").toString("hex"), []];
  page.context().on("request", (request) => asked.push(request.url()));
  for (const typed of [SPANISH, `my_key_${secret}`, `${hub.url}#/account/${addressOf(secret)}`]) {
    await field(page, "Search").fill(typed);
    await page.keyboard.press("Enter");
    await expect(field(page, "Search")).toHaveValue("");
    await expect(page.getByRole("search")).toContainText("which is a secret");
    expect(page.url()).not.toContain("search");
  }
  for (const route of [`account/${secret}`, `messages?to=${addressOf(secret)}`]) {
    await go(page, route);
    await expect(page.getByRole("main")).toContainText("one of your private keys");
    await page.reload();
    await expect(page.getByRole("main")).toContainText("one of your private keys");
  }
  await go(page, `account/${alice}`);
  await expect.poll(() => asked.filter((url) => url.startsWith(relay)).join()).toContain(alice);
  expect(asked.filter((url) => url.split("#")[0].includes(secret))).toEqual([]);
});

test("prose passes, and another list's phrase only warns where it stands alone", async ({ page, hub }) => {
  await asAliceAlone(page, hub);
  const lists = [];
  page.on("request", (request) => request.url().includes("word-lists") && lists.push(request.url()));
  const chinese = readFileSync(join(root, "tests/fixtures/prose-zh.txt"), "utf8");
  const english = "Will more than half of the new keys that join this year make a forecast?";
  await fillAndReview(page, "new/norm", { Name: "prose", Statement: english, Rationale: chinese });
  await sign(page);
  expect(lists).toEqual([]);

  await go(page, "new/transfer");
  await field(page, "Memo").fill(SPANISH);
  await expect(around(page, "Memo")).toContainText("If it is one, it is a secret");
  await expect(field(page, "Memo")).toHaveAttribute("aria-invalid", "false");
  await field(page, "Memo").fill(`Y ya: ${SPANISH}`);
  await expect(around(page, "Memo")).not.toContainText("secret");
  await fillAndReview(page, "new/transfer", {
    Recipient: STRANGER,
    Amount: "1",
    Memo: PHRASE.replace("yellow", "year"),
  });
  await expect(dialog(page)).toContainText("If it is one, it is a secret");
});

for (const [name, typed, words] of [
  ["four letters a word", STEEL, PHRASE],
  ["Spanish without its accents", SPANISH.replace(/\p{M}/gu, ""), SPANISH],
  ["Japanese", ...Array(2).fill(entropyToMnemonic(Buffer.from("sixteen bytes..."), japanese).normalize("NFC"))],
]) {
  test(`a phrase restores from ${name}, and passes its quiz`, async ({ page, hub }) => {
    const asked = [];
    page.on("request", (request) => asked.push(request.url()));
    await open(page, hub.url);
    await restore(page, typed);
    await expectAccounts(page, [derive(words.normalize("NFKD"), "", 0).key]);
    expect(asked.some((url) => url.includes("word-lists"))).toBe(words !== PHRASE);

    await page.getByText("Show the recovery phrase…").click();
    await field(page, "Password, to show the phrase").fill(PASSWORD);
    await button(page, "Show the phrase").click();
    await expect(page.locator(".words li")).toHaveText(words.normalize("NFC").split(/\s/));
    await button(page, "Test me on them").click();
    await passQuiz(page, typed.split(/\s/));
    await button(page, "Check").click();
    await expect(page.getByText("All three are right.")).toBeVisible();
  });
}

test("a key is shown as an address, read in both spellings, and refused with a slip", async ({
  page,
  context,
  hub,
}) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  const alice = await asAliceAlone(page, hub);
  const [card, address] = [page.locator(`[data-key="${alice}"]`), addressOf(STRANGER)];
  await expect(card).toContainText(addressOf(alice));
  await button(card, /^Copy key/).click();
  await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe(addressOf(alice));

  await go(page, "new/transfer");
  for (const [typed, reading, isWarned] of [
    [`(${address.toUpperCase()}),`, `Read as ${address}.`, false],
    [`\`${STRANGER}\``, `Read as ${STRANGER}.`, true],
    [alice, `Read as ${alice}, your account “Alice”.`, false],
    [address.replace(/(.{20})(.)(.)/, "$1$3$2"), "fails its checksum", false],
  ]) {
    await field(page, "Recipient").fill(typed);
    await expect(around(page, "Recipient")).toContainText(reading);
    await expect(page.getByText("Hex has no checksum")).toHaveCount(Number(isWarned));
  }
  for (const route of [`account/${alice}`, `account/${addressOf(alice)}).`, `account/${addressOf(alice)}”`]) {
    await go(page, "accounts");
    await go(page, route);
    await expect(page.locator("h1")).toHaveText(`Account ${shortOf(alice)}`);
  }
  await expect(link(page, "Send trust to this key")).toHaveAttribute("href", new RegExp(addressOf(alice)));
  for (const typed of [addressOf(alice), shortOf(alice)]) {
    await go(page, "");
    await field(page, "Search").fill(typed);
    await page.keyboard.press("Enter");
    await expect(page.locator("main .objects > li")).toContainText([`${shortOf(alice)}`]);
  }
});

test("a look-alike is marked although the chain knows it, and its dust is folded away", async ({ page, hub }, info) => {
  const { alice, bob } = await asAlice(page, hub);
  const thief = STRANGER.slice(0, 4) + "7".repeat(56) + STRANGER.slice(-4);
  await pay(page, STRANGER, "2");
  await actAs(page, bob);
  await pay(page, alice, "1 mT");
  await pay(page, thief, "1 mT");
  // From here on Bob is a stranger, who has sent dust to Alice and to the thief's key.
  await go(page, "wallet");
  const card = page.locator(`[data-key="${bob}"]`);
  await card.getByText("Remove this account…").click();
  await field(card, "Confirmation").fill("remove");
  await button(card, "Remove this account").click();
  await actAs(page, alice);

  await reviewTransfer(page, thief, "2");
  await expect(dialog(page)).toContainText("This looks like a key that you have paid, but it is another key");
  await expect(dialog(page)).toContainText("You have never paid this key");
  await expect(dialog(page)).not.toContainText("never been seen");
  const [given, known] = await dialog(page).locator(".compared code").all();
  await expect(known).toHaveText(new RegExp(`${STRANGER}|${addressOf(STRANGER)}`));
  expect((await given.locator("mark").allTextContents()).join("").length).toBeGreaterThan(40);
  await page.screenshot({ path: info.outputPath("look-alike.png") });
  await cancel(page);
  await expect(around(page, "Recipient")).toContainText("This looks like a key that you have paid");
  await expect(field(page, "Contact, or someone by name").locator("option")).toHaveText([
    "Choose…",
    `Paid before · ${shortOf(STRANGER)}`,
  ]);
  await reviewTransfer(page, STRANGER, "2");
  await expect(button(dialog(page), "Sign and send")).toBeVisible();
  await expect(dialog(page)).not.toContainText(/never paid|looks like/);
  await cancel(page);

  await go(page, `account/${alice}`);
  await expect(page.locator(".dust")).toContainText("1 unasked transfer from strangers");
  await expect(page.locator(".rows tbody tr")).toContainText([`Sent to ${shortOf(STRANGER)}`, "Endowed"]);
  await expect(page.locator(".rows tbody tr")).toHaveCount(2);
  await button(page, "Show dust").click();
  const dust = page.locator(".rows td", { hasText: `Received from ${shortOf(bob)}` });
  await expect(dust).toBeVisible();
  await expect(dust.getByRole("link")).toHaveCount(0);
  await page.screenshot({ path: info.outputPath("dust.png"), fullPage: true });
});

test("a contact's look-alike stops the signing that unlocked the notebook", async ({ page, hub }) => {
  await asAliceAlone(page, hub);
  await addContact(page, STRANGER, "Landlord");
  await lock(page);
  await reviewTransfer(page, `${STRANGER.slice(0, 30)}0${STRANGER.slice(31)}`, "2");
  await field(dialog(page), "Password").fill(PASSWORD);
  await button(dialog(page), "Sign and send").click();
  await expect(dialog(page)).toContainText("Nothing was signed yet");
  await expect(dialog(page)).toContainText("This looks like your contact “Landlord”");
  await sign(page);
});

test("the CSV gives each line its date, its whole counterparty and its object", async ({ page, run }) => {
  const hub = await run(Hub.quiet(600));
  const alice = await asAliceAlone(page, hub);
  const [digits, ids] = ["1".repeat(64), []];
  for (const to of [STRANGER, STRANGER, alice, digits]) {
    await reviewTransfer(page, to, "1");
    const [accepted] = await Promise.all([page.waitForResponse(/objects\/trust_txs/), sign(page)]);
    ids.push((await accepted.json()).id);
  }
  await sealUntilStage(entry(page, `to ${shortOf(digits)}`));

  await go(page, `account/${alice}`);
  const csv = String((await download(page, () => button(page, "Export as CSV").click())).bytes);
  const [head, ...rows] = csv.trim().split("\r\n");
  expect(head).toBe("height,cause,arithmetic,change_mT,balance_mT,date,counterparty,object_id");
  const cells = rows.map((row) => row.split(",").map((cell) => cell.replaceAll('"', "")));
  expect(cells.map((row) => row.slice(6)).reverse()).toEqual([
    ["", (await hub.report()).chain_id],
    [STRANGER, ids[0]],
    [STRANGER, ids[1]],
    [alice, ids[2]],
    [alice, ids[2]],
    [`'${digits}`, ids[3]],
  ]);
  expect(cells.at(-2)[1]).toBe(`Sent to ${STRANGER.slice(0, 8)}`);
  for (const [, , , , , date] of cells) {
    expect(new Date(date).toISOString()).toBe(date.replace("Z", ".000Z"));
    expect(Math.abs(Date.now() - Date.parse(date))).toBeLessThan(900_000);
  }
});

test("numbers and links are read as people write them", async ({ page, run }) => {
  const hub = await run(Hub.withMarket(1));
  await openWithWallet(page, `${await hub.link({ checkpoint: `0:${(await hub.report()).chain_id}` })}).`);
  await go(page, "new/market");
  await page.getByText("More options").click();
  await page.getByLabel(/^Most that a forecaster/).fill("१,००,०००");
  await expect(page.getByText("Read as 100 000 trust")).toBeVisible();
  await openMarket(page);
  for (const [typed, reading] of [
    ["1 in 200", "Read as 0.5 %."],
    ["1/4", "Read as 25 %."],
    ["3:1", "Do you mean 75 % or 25 %?"],
  ]) {
    await page.locator(".percent input").first().fill(typed);
    await expect(page.locator(".remark").first()).toContainText(reading);
  }
  await hub.seal(2);
  await expect(status(page)).not.toHaveAttribute("data-height", /^[01]$/);
  await field(page, "Search").fill("Block ٢.");
  await page.keyboard.press("Enter");
  await expect(page.locator("main .objects > li").first()).toContainText("Block 2,");
});

test("any file that comes in an archive is to be unpacked", async ({ page, hub, elsewhere }) => {
  const packed = async (bytes) => {
    writeFileSync(join(elsewhere, "file"), bytes);
    const pack = async (module, name) => {
      await outputOf("python3", ["-m", module, "-c", name, "file"], { cwd: elsewhere });
      return readFileSync(join(elsewhere, name));
    };
    return Promise.all([pack("zipfile", "a.zip"), pack("tarfile", "a.tar"), pack("tarfile", "a.tar.gz")]);
  };
  await openWithWallet(page, hub.url);
  const backup = await saveBackup(page);
  await page.getByText("Add a backup file to this wallet…").click();
  await page.getByText("From Nodalync…").click();
  for (const [label, action, bytes] of [
    ["A .key file", "Import the key", hub.keyFile("alice")],
    ["A keypair.key file", "Open the key file", Buffer.from("{}")],
    ["Backup file", "Add it", backup],
  ]) {
    for (const archive of [...(await packed(bytes)), gzipSync(bytes)]) {
      await upload(field(page, label), archive);
      await button(page, action).click();
      await expect(page.locator("section", { has: field(page, label) }).getByRole("alert")).toContainText(/unpack it/i);
    }
  }
  for (const archive of await packed(await hub.bytes("snapshot.cbor"))) {
    await go(page, "");
    await go(page, "check");
    await upload(page.locator("input[type=file]"), archive);
    await expectVerdict(page, "invalid");
    await expect(status(page)).toContainText("unpack it");
  }
});

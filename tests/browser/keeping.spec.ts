// Keys that are not lost: installing the page, strong passwords, password managers and passkeys.

import { chromium as browserType } from "@playwright/test";
import { chromium } from "../../playwright.config.ts";
import { Hub } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import {
  test as base,
  button,
  createWallet,
  dialog,
  entry,
  expect,
  field,
  go,
  newPassword,
  open,
  PASSWORD,
  reviewTransfer,
  sealUntilStage,
  sign,
  storage,
  unlock,
} from "./support/test.ts";
import { asAliceAlone, openWithWallet } from "./support/vaults.ts";

const test = base.extend({ hub: ({ run }, use) => run(Hub.quiet(1)).then(use) });
/** WebAuthn needs a name for the host. */
const byName = (url) => url.replace("127.0.0.1", "localhost");
const records = async (page) => storage(page, "potlight-wallet", "vault");

async function plugIn(page, options = {}) {
  const session = await page.context().newCDPSession(page);
  await session.send("WebAuthn.enable");
  const usual = { protocol: "ctap2", ctap2Version: "ctap2_1", transport: "internal", hasResidentKey: true };
  const { authenticatorId } = await session.send("WebAuthn.addVirtualAuthenticator", {
    options: { ...usual, hasUserVerification: true, isUserVerified: true, hasPrf: true, ...options },
  });
  return (command, more) => session.send(`WebAuthn.${command}`, { authenticatorId, ...more });
}

async function addPasskey(page, password = PASSWORD) {
  await go(page, "");
  await go(page, "wallet");
  await page.getByText("Use a passkey…").click();
  await field(page, "Password, to add a passkey").fill(password);
  await button(page, "Add a passkey").click();
}

test("Chromium finds the page installable under a sub-path, and its start opens offline", async ({
  run,
  elsewhere,
}) => {
  const site = await run(Server.site());
  // A private window cannot install anything.
  const context = await browserType.launchPersistentContext(elsewhere, chromium);
  try {
    const page = await context.newPage();
    await page.goto(`${site.url}#/check`);
    await page.waitForFunction(() => navigator.serviceWorker.controller);
    const session = await context.newCDPSession(page);
    const { errors, manifest } = await session.send("Page.getAppManifest");
    expect([errors, manifest.startUrl, manifest.scope]).toEqual([[], site.url, site.url]);
    expect(await session.send("Page.getInstallabilityErrors")).toEqual({ installabilityErrors: [] });

    await site.dispose();
    await page.goto("about:blank");
    await page.goto(manifest.startUrl);
    await expect(page.locator("h1")).toHaveText("Choose a chain");
  } finally {
    await context.close();
  }
});

for (const isPersistent of [false, true]) {
  test(`storage that is ${isPersistent ? "" : "not "}persistent is called so`, async ({ page, hub }) => {
    await page.addInitScript(
      (answer) => Object.assign(navigator.storage, { persist: async () => answer }),
      isPersistent,
    );
    await open(page, hub.url);
    await createWallet(page);
    await expect(page.getByText(isPersistent ? "has agreed to keep" : "has not promised to keep")).toBeVisible();
    await expect(page.getByText("Safari deletes a site's data after seven days")).toHaveCount(Number(!isPersistent));
  });
}

test("a weak password is warned of and allowed, by an estimator that loads only then", async ({ page, hub }) => {
  const asked = [];
  page.context().on("request", (request) => request.url().includes("password-strength") && asked.push(request.url()));
  await open(page, hub.url);
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await go(page, "wallet");
  await button(page, "Create a new wallet").click();
  await expect(page.locator(".words")).toBeVisible();
  expect(asked).toEqual([]);
  for (const [password, warning] of [
    ["Password123", "That is a common password"],
    ["potlight2026", "That password is weak"],
    ["gravel opera nimble thistle quay", null],
    ["correct horse battery staple", "That is a common password"],
    ["P@ssw0rd", "That is a common password"],
  ]) {
    await newPassword(page, password);
    await expect(page.locator("#setup .notice")).toContainText(warning ? [warning] : []);
    await expect(page.locator("#setup .notice")).toHaveCount(warning ? 1 : 0);
  }
  await button(page, "Continue").click();
  await button(page, "Skip, and remind me").click();
  await button(page, "Lock in every tab").click();
  await unlock(page, "P@ssw0rd");
  await expect(page.getByText("Unlocked in this tab.")).toBeVisible();
});

test("a password manager's fill works, and is questioned where it would change the keys", async ({ page, hub }) => {
  /** As a manager that fills every password field does, with a change event alone. */
  const autofill = () =>
    page.locator("input[type=password]:visible").evaluateAll((inputs, value) => {
      for (const input of inputs) Object.assign(input, { value }).dispatchEvent(new Event("change", { bubbles: true }));
    }, PASSWORD);
  await open(page, `${hub.url}#/wallet`);
  await button(page, "Restore from a phrase").click();
  await field(page, "Recovery phrase, 12 to 24 words").fill(`${"zoo ".repeat(11)}wrong`);
  await expect(page.locator("form:has([autocomplete=new-password]) [autocomplete=username]")).toHaveCount(1);
  await autofill();
  await expect(page.getByText(`${PASSWORD.length} characters entered.`)).toBeVisible();
  await button(page, "Restore").click();
  await expect(page.getByRole("alert")).toContainText("a password manager may have filled it in");
  await field(page, "Passphrase, if the phrase has one").clear();
  await button(page, "Restore").click();
  await button(page, "Lock in every tab").click();
  await expect(button(page, "Unlock")).toBeVisible();
  await autofill();
  await button(page, "Unlock").click();
  await expect(page.getByText("Unlocked in this tab.")).toBeVisible();
});

test("a passkey unlocks and signs, shows no secret, and can be removed", async ({ page, hub }) => {
  const authenticator = await plugIn(page);
  await asAliceAlone(page, hub, byName(hub.url));
  const { vault } = await records(page);
  await addPasskey(page, "a wrong password");
  await expect(page.getByRole("alert")).toContainText("wrong password");
  expect((await authenticator("getCredentials")).credentials).toEqual([]);
  await addPasskey(page);
  await expect(page.getByText("A passkey unlocks this wallet.")).toBeVisible();
  expect((await records(page)).vault).toBe(vault);

  await page.reload();
  await reviewTransfer(page, "ab".repeat(32), "1");
  await button(dialog(page), "Unlock with a passkey").click();
  await expect(field(dialog(page), "Password")).toBeHidden();
  await sign(page);
  await sealUntilStage(entry(page, "Send"));

  await go(page, "wallet");
  await page.getByText("Show the recovery phrase…").click();
  await button(page, "Show the phrase").click();
  await expect(page.getByRole("alert")).toContainText("wrong password");
  await button(page, "Remove the passkey").click();
  await expect(page.getByText("Use a passkey…")).toBeVisible();
  expect(Object.keys(await records(page))).toEqual(["vault"]);
  await button(page, "Lock in every tab").click();
  await expect(button(page, "Unlock")).toBeVisible();
  await expect(button(page, "Unlock with a passkey")).toHaveCount(0);
});

test("a passkey opens nothing unless it verifies its user, and a new password ends it", async ({ page, hub }) => {
  const authenticator = await plugIn(page);
  await openWithWallet(page, byName(hub.url));
  await addPasskey(page);
  await expect(page.getByText("A passkey unlocks this wallet.")).toBeVisible();
  await button(page, "Lock in every tab").click();
  await authenticator("setUserVerified", { isUserVerified: false });
  await button(page, "Unlock with a passkey").click();
  await expect(page.getByRole("alert")).toContainText("The passkey was not used");
  await unlock(page);

  await page.getByText("Change the password…").click();
  await field(page, "Current password").fill(PASSWORD);
  await newPassword(page, "gravel opera nimble thistle quay");
  await button(page, "Change the password").click();
  await expect(page.getByText("The passkey no longer unlocks")).toBeVisible();
  expect(Object.keys(await records(page))).toEqual(["vault"]);
});

test("a passkey is not offered, or not added, where PRF does not work", async ({ page, hub }) => {
  await plugIn(page, { hasPrf: false });
  await openWithWallet(page, byName(hub.url));
  await addPasskey(page);
  await expect(page.getByRole("alert")).toContainText("lacks the PRF extension");
  expect(Object.keys(await records(page))).toEqual(["vault"]);

  await page.evaluate(() => Object.assign(PublicKeyCredential, { getClientCapabilities: async () => ({}) }) && 0);
  await go(page, "hubs");
  await go(page, "wallet");
  await expect(page.getByText("this browser's passkeys cannot protect a key")).toBeVisible();
  await openWithWallet(page, hub.url);
  await go(page, "wallet");
  await expect(page.getByText("browsers refuse passkeys at an IP address")).toBeVisible();
  await expect(page.getByText("Use a passkey…")).toHaveCount(0);
});

test("a passkey whose provider gives its output only when asked again works", async ({ page, hub }) => {
  await plugIn(page);
  await page.addInitScript(() => {
    const create = navigator.credentials.create.bind(navigator.credentials);
    navigator.credentials.create = async (options) =>
      Object.assign(await create(options), { getClientExtensionResults: () => ({}) });
  });
  await openWithWallet(page, byName(hub.url));
  await addPasskey(page);
  await expect(page.getByText("A passkey unlocks this wallet.")).toBeVisible();
});

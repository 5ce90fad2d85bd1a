// Prepared wallets, for the tests that are not about making one. Each was made in the page, with `PASSWORD`.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { KEYS } from "./hub.ts";
import { derive } from "./keys.ts";
import { button, expect, open, PASSWORD, sealUntil, unlock } from "./test.ts";

const PHRASE = "bench believe pelican phrase easily drive vague miracle fence float jaguar frog";
const own = { words: PHRASE.split(" "), key: derive(PHRASE, "", 0).key };

async function openWith(page, url, name, active, verdict) {
  const vault = readFileSync(join(import.meta.dirname, "vaults", `${name}.json`), "utf8");
  // An empty page of the same origin. Without an icon, the browser would ask the hub for one.
  const blank = new URL("blank", url).href;
  await page.route(blank, (route) =>
    route.fulfill({ contentType: "text/html", body: '<link rel="icon" href="data:,">' }),
  );
  await page.goto(blank);
  await page.unroute(blank);
  await page.evaluate(
    ([vault, active]) =>
      new Promise((stored, failed) => {
        localStorage.setItem("potlight/v1/account", active);
        const opening = indexedDB.open("potlight-wallet");
        opening.onerror = () => failed(opening.error);
        opening.onupgradeneeded = () => opening.result.createObjectStore("vault");
        opening.onsuccess = () => {
          const transaction = opening.result.transaction("vault", "readwrite");
          transaction.objectStore("vault").put(vault, "vault");
          transaction.oncomplete = () => stored(opening.result.close());
        };
      }),
    [vault, active],
  );
  await open(page, url, verdict);
  await unlock(page, PASSWORD);
  await expect(page.getByText("Unlocked in this tab.")).toBeVisible();
}

/** Opens the wallet's page, unlocked, with one account that no chain knows. */
export async function openWithWallet(page, url, verdict) {
  await openWith(page, url, "own", own.key, verdict);
  return own;
}

/** The same with the two endowed keys of a quiet hub too, acting as alice. */
export async function asAlice(page, { url }) {
  await openWith(page, url, "alice-and-bob", KEYS.alice);
  return KEYS;
}

/** The same without bob's key, which is then someone else's. */
export async function asAliceAlone(page, hub, site = hub.url) {
  await openWith(page, site, "alice", KEYS.alice);
  return KEYS.alice;
}

export async function useFaucet(page) {
  await Promise.all([page.waitForResponse(/\/faucet$/), button(page, "Get trust from the faucet").click()]);
  await sealUntil(page, (expect) => expect(page.locator(".wallet-account .figure")).toHaveText("100 trust"));
}

export async function fundedOnDemo(page, { url }) {
  const wallet = await openWithWallet(page, url);
  await useFaucet(page);
  return wallet;
}

// The toolbar button. It opens the wallet, at the view that the tab shows if that is one of Potlight's.

import { OPEN } from "../app/web/foreign-link.ts";
import { linkToView } from "./view.ts";

const PAGE = chrome.runtime.getURL("index.html");
const MAX_LINK_LENGTH = 8192;
/** A tab that is stuck must not keep the wallet shut. */
const PATIENCE_MS = 10_000;
/** Chromium tells a busy tab of the click later than the extension, and the tab refuses until it knows. */
const REFUSAL_PAUSES_MS = [50, 100, 200, 400, 800, 1600];

const pause = (ms: number): Promise<undefined> => new Promise((resolve) => setTimeout(resolve, ms));

async function askTab(tabId: number): Promise<unknown> {
  for (const ms of REFUSAL_PAUSES_MS) {
    try {
      const [frame] = await chrome.scripting.executeScript({
        target: { tabId },
        func: linkToView,
        injectImmediately: true,
      });
      return frame?.result;
    } catch {
      await pause(ms);
    }
  }
}

/** The browser lends the tab for this click only. The answer is the site's word. */
async function readTab({ id, url }: chrome.tabs.Tab): Promise<string | undefined> {
  if (id === undefined || !url?.startsWith("http")) return undefined;
  const link = await Promise.race([askTab(id), pause(PATIENCE_MS)]);
  return typeof link === "string" && link.length <= MAX_LINK_LENGTH ? link : undefined;
}

/** Chromium tells no tab's address without a permission, and Firefox has no context for a page that calls no API. */
async function walletTabs(): Promise<chrome.tabs.Tab[]> {
  const [tabs, contexts] = await Promise.all([chrome.tabs.query({}), chrome.runtime.getContexts({})]);
  return tabs.filter(({ id, url }) =>
    (url ?? contexts.find(({ tabId }) => tabId === id)?.documentUrl)?.startsWith(PAGE),
  );
}

async function openWallet(from: chrome.tabs.Tab): Promise<void> {
  const link = await readTab(from);
  const url = link && `${PAGE}${OPEN}?${new URLSearchParams({ link })}`;
  const open = (await walletTabs()).find(({ incognito }) => incognito === from.incognito);
  if (open?.id === undefined) return void (await chrome.tabs.create({ url: url || PAGE }));
  // Only the part after the # changes, so the tab is not loaded anew, and its wallet stays unlocked.
  await chrome.tabs.update(open.id, url ? { url, active: true } : { active: true });
  // Firefox for Android has no windows.
  await chrome.windows?.update(open.windowId, { focused: true });
}

chrome.action.onClicked.addListener(openWallet);

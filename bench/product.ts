// Measures the page as it ships, in a real profile on disk.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import puppeteer, { type CDPSession, type Page } from "puppeteer-core";
import { chromium } from "../playwright.config.ts";
import type { Chain, Host } from "./host.ts";

interface Verdict {
  /** Unix milliseconds. */
  at: number;
  tip: string | undefined;
}

declare global {
  var verdicts: Record<string, Verdict>;
  var fileChosenAt: number;
}

/** Runs `work` on a page in a new profile, which believes that it has `workers` cores. */
export async function withPage<T>(workers: number, work: (page: Page) => Promise<T>): Promise<T> {
  const userDataDir = mkdtempSync(join(tmpdir(), "potlight-bench-"));
  const args = [...chromium.args, ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])];
  // Watching the network would make the browser copy every response to the debugger.
  // Puppeteer would switch off the slowing of hidden tabs.
  const ignoreDefaultArgs = [
    "--disable-background-timer-throttling",
    "--disable-renderer-backgrounding",
    "--disable-backgrounding-occluded-windows",
  ];
  const browser = await puppeteer.launch({
    ...chromium,
    ignoreDefaultArgs,
    args,
    userDataDir,
    networkEnabled: false,
    protocolTimeout: 0,
  });
  try {
    const [page = await browser.newPage()] = await browser.pages();
    page.setDefaultTimeout(600_000);
    await page.evaluateOnNewDocument((value) => {
      Object.defineProperty(navigator, "hardwareConcurrency", { value });
      globalThis.verdicts = {};
      addEventListener("change", () => Object.assign(globalThis, { fileChosenAt: Date.now() }), true);
      new MutationObserver(() => {
        const { verdict, tip } = document.getElementById("status")?.dataset ?? {};
        if (verdict) verdicts[verdict] ??= { at: Date.now(), tip };
      }).observe(document, { subtree: true, childList: true, attributeFilter: ["data-verdict"] });
    }, workers);
    // A browser that has just started is still busy with itself.
    await new Promise((settled) => setTimeout(settled, 1000));
    return await work(page);
  } finally {
    await browser.close();
    rmSync(userDataDir, { recursive: true, force: true });
  }
}

async function verdict(page: Page, wanted: string, tip?: string): Promise<number> {
  const isOver = (wanted: string) => verdicts[wanted] ?? verdicts.invalid ?? verdicts.unreachable;
  await page.waitForFunction(isOver, { polling: 250 }, wanted);
  const reached = await page.evaluate((wanted) => verdicts[wanted], wanted);
  if (!reached || reached.tip !== tip) throw new Error(await page.$eval("#status", (status) => status.textContent));
  return reached.at;
}

/** Milliseconds from the first request for chain data to the verdict on the right tip. */
export async function sync(page: Page, host: Host, chain: Chain): Promise<number> {
  host.firstChainRequest = undefined;
  await page.goto(chain.link);
  return (await verdict(page, chain.verdict, chain.tip)) - (host.firstChainRequest ?? Number.NaN);
}

/** The same, behind another tab. */
export async function syncHidden(page: Page, host: Host, chain: Chain): Promise<number> {
  await (await page.browser().newPage()).bringToFront();
  await new Promise((settled) => setTimeout(settled, 1000));
  const time = await sync(page, host, chain);
  if (!(await page.evaluate(() => document.hidden))) throw new Error("the tab was not hidden");
  return time;
}

/** The bytes of IndexedDB after a sync, as the browser counts them against the quota. */
export async function storedBytes(page: Page, host: Host, chain: Chain): Promise<number> {
  await sync(page, host, chain);
  // The verdict does not wait for the last write.
  await new Promise((written) => setTimeout(written, 3000));
  const session = await page.createCDPSession();
  const { usageBreakdown } = await session.send("Storage.getUsageAndQuota", { origin: new URL(host.url).origin });
  return usageBreakdown.find(({ storageType }) => storageType === "indexeddb")?.usage ?? Number.NaN;
}

/** Milliseconds from the start of a reload to the verdict. */
export async function reload(page: Page, chain: Chain): Promise<number> {
  await page.reload();
  const elapsed = (await verdict(page, chain.verdict, chain.tip)) - (await page.evaluate(() => performance.timeOrigin));
  await page.waitForSelector(".cards");
  return elapsed;
}

/** Milliseconds from choosing a file to the verdict. Without a tip, the file must fail. */
export async function checkFile(page: Page, host: Host, path: string, tip?: string): Promise<number> {
  await page.goto(`${host.url}#/check`);
  await (await page.waitForSelector("input[type=file]"))?.toElement("input").then((input) => input.uploadFile(path));
  return (await verdict(page, tip ? "linked" : "invalid", tip)) - (await page.evaluate(() => fileChosenAt));
}

async function memoryOf(session: CDPSession, glue: string): Promise<number> {
  const expression = `import("./${glue}").then((glue) => glue.default()).then((wasm) => wasm.memory.buffer.byteLength)`;
  const { result } = await session.send("Runtime.evaluate", { expression, awaitPromise: true });
  const heap = await session.send("Runtime.getHeapUsage");
  return result.value + heap.usedSize + heap.backingStorageSize;
}

/** The peak bytes of wasm memory, JavaScript heap and array buffers in every thread during a sync. */
export async function peakMemory(page: Page, host: Host, chain: Chain, workers: number): Promise<number> {
  const main = await page.createCDPSession();
  let [peak, isDone] = [0, false];
  const syncing = sync(page, host, chain).finally(() => {
    isDone = true;
  });
  while (!isDone) {
    await new Promise((next) => setTimeout(next, 100));
    if (page.workers().length < workers) continue;
    const threads = [
      memoryOf(main, "potlight-app.js"),
      ...page.workers().map(({ client }) => memoryOf(client, "verifier.js")),
    ];
    // A helper may end while it is being asked, and then fails or never answers.
    const sizes = await Promise.race([Promise.all(threads).catch(() => []), syncing.then(() => [])]);
    peak = Math.max(
      peak,
      sizes.reduce((sum, bytes) => sum + bytes, 0),
    );
  }
  await syncing;
  if (!(peak > 0)) throw new Error("the workers' memory could not be read");
  return peak;
}

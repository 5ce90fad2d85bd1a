// How long a replay holds the thread that draws, read from a trace.

import type { Page } from "puppeteer-core";
import type { Chain, Host } from "./host.ts";
import { sync } from "./product.ts";

interface TraceEvent {
  name: string;
  pid: number;
  tid: number;
  ts: number;
  dur?: number;
  tdur?: number;
}

/** Milliseconds. */
interface Tasks {
  wall: number;
  cpu: number;
  total: number;
}

/** The longest main-thread task of `work`, from when `first` matches an element until the verdict Replayed. */
async function longestTask(page: Page, first: string, work: () => Promise<unknown>): Promise<Tasks> {
  await page.evaluateOnNewDocument((first) => {
    const marked = new Set<string>();
    new MutationObserver(() => {
      for (const [mark, selector] of Object.entries({ syncing: first, synced: "[data-verdict=replayed]" })) {
        if (!marked.has(mark) && document.querySelector(selector)) marked.add(performance.mark(mark).name);
      }
    }).observe(document, { subtree: true, childList: true, attributes: true });
  }, first);
  await page.tracing.start({ categories: ["-*", "disabled-by-default-devtools.timeline", "blink.user_timing"] });
  await work();
  const events: TraceEvent[] = JSON.parse(Buffer.from((await page.tracing.stop()) ?? []).toString()).traceEvents;
  const [start, end] = ["syncing", "synced"].map((mark) => events.find(({ name }) => name === mark));
  if (!start || !end) throw new Error("the trace lacks its marks");
  const tasks = events.filter(
    ({ name, pid, tid, ts }) =>
      name === "RunTask" && pid === start.pid && tid === start.tid && ts >= start.ts && ts <= end.ts,
  );
  const longest = (time: "dur" | "tdur") => tasks.reduce((most, task) => Math.max(most, task[time] ?? 0), 0) / 1000;
  return { wall: longest("dur"), cpu: longest("tdur"), total: (end.ts - start.ts) / 1000 };
}

export const longestTaskOfPage = (page: Page, host: Host, chain: Chain): Promise<Tasks> =>
  longestTask(page, "#status progress", () => sync(page, host, chain));

/** From the moment that the element exists, so loading and starting its module count too. */
export const longestTaskOfWidget = (page: Page, host: Host, chain: Chain): Promise<Tasks> =>
  longestTask(page, "pot-tip", async () => {
    await page.goto(`${host.url}frame.html#pot-tip?${chain.link.split("?")[1]}`);
    await page.waitForSelector("pot-tip[data-verdict=replayed]");
  });

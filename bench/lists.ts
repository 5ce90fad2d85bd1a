// How quick the list of questions is on a chain that has many.

import { execFileSync } from "node:child_process";
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "puppeteer-core";
import type { Host } from "./host.ts";

const TURNS = 10;

/** Exports a chain whose genesis opens that many markets, and gives a link to their list. */
export function chainOfQuestions(host: Host, potlight: string, count: number): string {
  const slug = `questions-${count}`;
  const [data, file] = [join(host.work, slug), join(host.work, slug, "markets.json")];
  for (const folder of [data, join(host.work, "chains", slug)]) rmSync(folder, { recursive: true, force: true });
  mkdirSync(data);
  const markets = Array.from({ length: count }, (_, number) => ({
    hypothesis: `Will gauge ${number} rise?`,
    rationale: "It is measured.",
    outcomes: ["Yes", "No"],
    resolver: "d04ab232742bb4ab3a1368bd4615e4e6d0224ab71a016baf8520a332c9778737",
    alpha_mtrust_per_nat: 1000,
    outcome_closes_at_height: 1000 + number,
  }));
  writeFileSync(file, JSON.stringify(markets));
  const genesis = ["--endow", "a=1000", "--core-predictions", file, "--max-core-predictions", String(count)];
  execFileSync(potlight, ["hub", "init", "--slug", slug, "-C", data, ...genesis]);
  execFileSync(potlight, ["hub", "export", join(data, "site"), "-C", data]);
  renameSync(join(data, "site/chains", slug), join(host.work, "chains", slug));
  return `${host.url}#/questions?${new URLSearchParams({ hub: host.url, slug })}`;
}

/** The mean milliseconds from turning the page until its first card shows. */
export async function turnPages(page: Page, link: string): Promise<number> {
  await page.goto(link);
  await page.waitForSelector(".question");
  const started = performance.now();
  for (let turn = 0; turn < TURNS; turn++) {
    const first = await page.$eval(".question h3", (title) => title.textContent);
    await page.$eval(".pager a", (link) => link.click());
    const hasChanged = (before: string | null) => document.querySelector(".question h3")?.textContent !== before;
    await page.waitForFunction(hasChanged, { polling: "mutation" }, first);
  }
  return (performance.now() - started) / TURNS;
}

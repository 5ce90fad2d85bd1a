// Compares an old certified chain with a young one: the page, a widget, and a hub's restart.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Page } from "puppeteer-core";
import type { Host } from "./host.ts";

export interface Programs {
  generator: string;
  potlight: string;
}

interface Ids {
  chain: string;
  rules: string;
  tip: string;
  account: string;
  market: string;
  workedMs: number;
  certifyingMs: number;
}

export class CertifiedChain {
  readonly ids: Ids;
  private readonly slug: string;
  private readonly data: string;

  constructor(
    private readonly host: Host,
    private readonly programs: Programs,
    blocks: number,
  ) {
    this.slug = `certified-${blocks}`;
    this.data = join(host.work, this.slug);
    const exported = join(host.work, "chains", this.slug);
    if (!existsSync(join(exported, "ids.json"))) {
      console.error(`Generating the chain ${this.slug}`);
      for (const folder of [this.data, exported]) rmSync(folder, { recursive: true, force: true });
      execFileSync(programs.generator, [programs.potlight, this.data, host.work, this.slug, String(blocks)]);
    }
    this.ids = JSON.parse(readFileSync(join(exported, "ids.json"), "utf8"));
  }

  /** From opening a link in a new profile until the accounts' balances show at the tip. */
  async firstVisit(page: Page): Promise<{ ms: number; dataBytes: number }> {
    const { host, slug } = this;
    const { chain, rules, tip } = this.ids;
    host.served = [];
    const started = performance.now();
    await page.goto(`${host.url}#/accounts?${new URLSearchParams({ hub: host.url, slug, chain, rules })}`);
    await page.waitForSelector(`body:has([data-verdict=certified][data-tip="${tip}"]) td[data-name=Trust]`);
    return { ms: performance.now() - started, dataBytes: this.servedBytes().data };
  }

  /** What a widget with the last milestone as its pin loads, until it shows its figure. */
  async widget(page: Page, tag: "pot-account" | "pot-market"): Promise<{ code: number; data: number }> {
    const { host, slug, ids } = this;
    await page.goto(`${host.url}gallery.html#/account/${ids.account}?hub=${host.url}&slug=${slug}`);
    const state = await (await page.waitForSelector("pot-account"))?.evaluate((widget) => widget.getAttribute("state"));
    if (!state) throw new Error("the gallery's snippet has no milestone");
    await page.goto("about:blank");
    await page.setCacheEnabled(false);
    host.served = [];
    const pins = { hub: host.url, slug, "chain-id": ids.chain, "rules-id": ids.rules, state };
    const query = new URLSearchParams({ ...pins, account: ids.account, question: ids.market });
    await page.goto(`${host.url}frame.html#${tag}?${query}`);
    await page.waitForSelector(`${tag}[data-verdict=certified] >>> .title`);
    return this.servedBytes();
  }

  /** Milliseconds from starting the hub until it listens. */
  async restart(): Promise<number> {
    const started = performance.now();
    const args = ["hub", "serve", "-C", this.data, "--listen", "127.0.0.1:0", "--block-seconds", "600"];
    const hub = spawn(this.programs.potlight, args, { stdio: ["ignore", "pipe", "ignore"] });
    const exited = once(hub, "exit");
    await Promise.race([once(hub.stdout, "data"), exited.then(() => Promise.reject(new Error("the hub failed")))]);
    const elapsed = performance.now() - started;
    hub.kill();
    await exited;
    return elapsed;
  }

  /** Chain data as it is served, and all else gzipped. */
  private servedBytes(): { code: number; data: number } {
    const sizes = { code: 0, data: 0 };
    for (const { path, bytes } of this.host.served) {
      if (path.startsWith("/chains/")) sizes.data += bytes.length;
      else sizes.code += gzipSync(bytes, { level: 9 }).length;
    }
    return sizes;
  }
}

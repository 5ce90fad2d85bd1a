// Visits to a real demo hub over a slow phone's link. `POTLIGHT_WATERFALL=1` prints every request.

import { once } from "node:events";
import { createServer, get, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "puppeteer-core";
import { Link } from "./link.ts";
import { withPage } from "./product.ts";
import { withDemo } from "./wire.ts";

export interface Visits {
  measure: string;
  /** In milliseconds. */
  times: number[];
  /** What had crossed the link by the end of the last one. */
  bytes: number;
}

const CERTIFIED = `document.querySelector('#status[data-verdict="certified"]')`;
const ANY_GOOD_VERDICT = `document.querySelector('#status:is([data-verdict="certified"], [data-verdict="replayed"])')`;
const SLIDER = `${CERTIFIED} && document.querySelector("main input[type=range]")`;
const FIGURE = `document.querySelector('pot-market[data-verdict="certified"]')?.shadowRoot.textContent.includes("%")`;

/** Stands before a hub. A new connection costs a round trip, and headers count as bytes. */
class SlowProxy {
  link = new Link(1.6, 150);
  began = performance.now();
  /** What a blog with a widget would serve. */
  blog = "";
  private readonly used = new WeakSet<Socket>();
  readonly server = createServer((request, response) => this.pass(request, response).catch(() => response.destroy()));

  constructor(private readonly hub: string) {}

  private async pass(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { link, began } = this;
    const [askedAt, trips] = [performance.now(), this.used.has(request.socket) ? 1 : 2];
    this.used.add(request.socket);
    await sleep((trips - 0.5) * link.roundTripMs);
    if (request.url === "/blog.html") {
      await sleep(link.roundTripMs / 2);
      return void response.setHeader("content-type", "text/html").end(this.blog);
    }
    const asking = get(new URL(request.url ?? "", this.hub), { headers: request.headers });
    response.on("close", () => asking.destroy());
    const [answer] = (await once(asking, "response")) as [IncomingMessage];
    await sleep(link.roundTripMs / 2);
    let length = answer.rawHeaders.join(": ").length;
    await link.carry(length);
    response.writeHead(answer.statusCode ?? 502, answer.headers);
    for await (const piece of answer) {
      length += piece.length;
      await link.write(piece, response);
    }
    response.end();
    const span = [askedAt, performance.now()].map((at) => String(Math.round(at - began)).padStart(6)).join("");
    if (process.env.POTLIGHT_WATERFALL)
      console.error(`${span} ms ${String(length).padStart(7)} B ${request.url?.slice(0, 60)}`);
  }

  /** Opens `url`, and gives the milliseconds and the bytes until `condition` holds. */
  async visit(page: Page, url: string, condition: string): Promise<[number, number]> {
    const watch = `{ const watch = setInterval(() => {
      if (${condition}) { globalThis.reachedAt = performance.now(); clearInterval(watch); } }, 10); }`;
    await page.goto("about:blank");
    await page.evaluateOnNewDocument(watch);
    [this.link, this.began] = [new Link(1.6, 150), performance.now()];
    await page.goto(url, { waitUntil: [] });
    const time = Number(await (await page.waitForFunction("globalThis.reachedAt", { polling: 20 })).jsonValue());
    if (process.env.POTLIGHT_WATERFALL) console.error(`reached after ${Math.round(time)} ms\n`);
    return [time, this.link.bytes];
  }
}

/** The link that embeds an open market, which has all the pins. */
const linkToMarket = (hub: string, sort: string): Promise<string> =>
  withPage(2, async (page) => {
    await page.goto(`${hub}#/markets?sort=${sort}`);
    await (await page.waitForSelector(".question a"))?.click();
    return String(
      await (await page.waitForSelector("footer a[href*='#/question/']"))?.evaluate((link) =>
        link.getAttribute("href"),
      ),
    );
  });

async function measureAll(hub: string, repeats: number): Promise<Visits[]> {
  const proxy = new SlowProxy(hub);
  await once(proxy.server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(proxy.server.address() as AddressInfo).port}/`;
  const [, id, query] = /#\/question\/(\w+)\?(.*)/.exec(await linkToMarket(hub, "newest")) ?? [];
  // The newest may not be certified yet.
  const [, olderId] = /#\/question\/(\w+)/.exec(await linkToMarket(hub, "forecasts")) ?? [];
  const pins = new URLSearchParams(query);
  pins.set("hub", url);
  const attributes = `hub="${url}" slug="demo" chain-id="${pins.get("chain")}" rules-id="${pins.get("rules")}"`;
  proxy.blog = `<!doctype html><script type="module" src="widgets.js"></script>
    <pot-market ${attributes} state="${pins.get("state") ?? "true"}" question="${olderId}"></pot-market>`;

  const visits: Record<string, (page: Page) => Promise<[number, number]>> = {
    "Home, until Certified": (page) => proxy.visit(page, url, CERTIFIED),
    "a link to a question, until Certified and its slider": (page) =>
      proxy.visit(page, `${url}#/question/${id}?${pins}`, SLIDER),
    "a later visit, until the stored verdict": async (page) => {
      proxy.link = new Link(1000, 0);
      await page.goto(url);
      await page.waitForFunction(() => navigator.serviceWorker.controller);
      return proxy.visit(page, url, ANY_GOOD_VERDICT);
    },
    "a certified widget, until its figure": (page) => proxy.visit(page, `${url}blog.html`, FIGURE),
  };
  const results: Visits[] = [];
  for (const [measure, visit] of Object.entries(visits)) {
    const turns: [number, number][] = [];
    while (turns.length < repeats) turns.push(await withPage(2, visit));
    results.push({ measure, times: turns.map(([time]) => time), bytes: turns.at(-1)?.[1] ?? 0 });
  }
  proxy.server.close();
  proxy.server.closeAllConnections();
  return results;
}

export const phoneVisits = (potlight: string, repeats: number): Promise<Visits[]> =>
  withDemo(potlight, 3000, (hub) => measureAll(hub, repeats));

// Tabs that are frozen or busy, and many tabs at once.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium as browserType } from "@playwright/test";
import { chromium, headlessShell } from "../../playwright.config.ts";
import { addRelay } from "./support/anp2.ts";
import { engineOf } from "./support/engine.ts";
import { freeze } from "./support/freezing.ts";
import { History } from "./support/histories.ts";
import { dist, Hub } from "./support/hub.ts";
import { forward, Server } from "./support/servers.ts";
import {
  addWitness,
  blocksPass,
  expect,
  expectHeight,
  expectVerdict,
  open,
  openMarket,
  pinOf,
  status,
  test,
} from "./support/test.ts";

// The offline copy would answer in the place of the proxies here.
test.use({ serviceWorkers: "block" });

/** Runs first in each engine: notes its steals and writes, and can keep it from learning that it was replaced. */
function watchEngine() {
  Object.assign(self, { writesBegunAt: [], steals: 0, waitedMs: 0, waits: 0, isDeaf: false, isBlind: false });
  const { transaction } = IDBDatabase.prototype;
  IDBDatabase.prototype.transaction = function (...args) {
    const [made, now] = [transaction.apply(this, args), Date.now()];
    if (made.mode === "readwrite") made.addEventListener("complete", () => self.writesBegunAt.push(now));
    return made;
  };
  const { getAllKeys } = IDBObjectStore.prototype;
  IDBObjectStore.prototype.getAllKeys = function (keys, limit) {
    return getAllKeys.call(this, self.isBlind && keys.lower.startsWith("terms/") ? "no such key" : keys, limit);
  };
  // A follower's only timers that run out are the pauses between its pings. A request's deadline is cancelled.
  const later = setTimeout;
  self.setTimeout = (work, ms) =>
    later(() => {
      self.waits++;
      self.waitedMs += ms;
      work();
    }, ms);
  self.BroadcastChannel = class extends BroadcastChannel {
    constructor(name) {
      super(name);
      this.addEventListener("message", () => Object.assign(self, { waitedMs: 0 }));
    }
  };
  const request = navigator.locks.request.bind(navigator.locks);
  navigator.locks.request = (name, options, holder) => {
    if (options.steal) Object.assign(self, { steals: self.steals + 1, stoleAfterMs: self.waitedMs });
    return request(name, options, holder).catch((lost) => (self.isDeaf ? new Promise(() => {}) : Promise.reject(lost)));
  };
}

async function watchedSite(run, hub) {
  const site = await run(Server.proxy(hub));
  const loader = `(${watchEngine})();${readFileSync(join(dist, "verifier_loader.js"))}`;
  site.intercept = ({ url }, response) =>
    url === "/verifier_loader.js" && response.writeHead(200, { "content-type": "text/javascript" }).end(loader);
  return site;
}

const steals = (page) => engineOf(page).evaluate(() => self.steals);
/** How many of the writes that an engine began after `time` were stored. */
const writesSince = (page, time) =>
  engineOf(page).evaluate((time) => self.writesBegunAt.filter((begun) => begun > time).length, time);

async function twoTabs(context, site) {
  const [leader, follower] = [await context.newPage(), await context.newPage()];
  await open(leader, site.url);
  await open(follower, site.url);
  await blocksPass(follower, 2);
  return [leader, follower];
}

const expectCurrent = async (page, hub) => expectHeight(page, (await hub.seal()).height);

for (const [name, faults] of [
  ["a frozen leader is replaced after a wait of under 10 s, and follows when it thaws", {}],
  ["a thawed leader writes nothing, even if it never hears that its lock is gone", { isDeaf: true }],
  ["the store refuses a thawed leader that does not see the new term either", { isDeaf: true, isBlind: true }],
]) {
  test(name, async ({ context, run }) => {
    const hub = await run(Hub.demo(1));
    const [old, visible] = await twoTabs(context, await watchedSite(run, hub));
    await engineOf(old).evaluate((faults) => void Object.assign(self, faults), faults);
    const thaw = await freeze(old);
    await expectCurrent(visible, hub);
    expect(await engineOf(visible).evaluate(() => self.stoleAfterMs)).toBeLessThan(10_000);
    expect(await steals(visible)).toBe(1);

    await blocksPass(visible, 3);
    const pinned = (await pinOf(visible)).checkpoint.height;
    const thawedAt = Date.now();
    await thaw();
    await expectCurrent(old, hub);
    await blocksPass(old, 3);
    expect((await pinOf(visible)).checkpoint.height).toBeGreaterThanOrEqual(pinned);
    expect([await steals(old), await steals(visible)]).toEqual([0, 1]);
    expect(await writesSince(old, thawedAt)).toBe(0);
    expect(await writesSince(visible, thawedAt)).toBeGreaterThan(0);

    await visible.close();
    await blocksPass(old, 3);
    expect(await writesSince(old, thawedAt)).toBeGreaterThan(0);
  });
}

test("a tab that is frozen while it moves the pin holds up no other, and goes on when it thaws", async ({
  context,
  demo,
}) => {
  const [old, visible] = await twoTabs(context, demo);
  // While another transaction keeps the store, the leader's next update has begun and cannot end.
  await visible.evaluate(async () => {
    const db = await new Promise((opened) => {
      indexedDB.open("potlight-pins").onsuccess = ({ target }) => opened(target.result);
    });
    const store = db.transaction("chains", "readwrite").objectStore("chains");
    const keep = () => self.letGo || store.count().addEventListener("success", keep);
    keep();
  });
  await old.evaluate(() => {
    const { transaction } = IDBDatabase.prototype;
    IDBDatabase.prototype.transaction = function (store, mode, ...rest) {
      self.isUpdating ||= store === "chains" && mode === "readwrite";
      return transaction.call(this, store, mode, ...rest);
    };
  });
  await expectCurrent(old, demo);
  await old.waitForFunction(() => self.isUpdating);
  const thaw = await freeze(old);
  await visible.evaluate(() => Object.assign(self, { letGo: true }).letGo);

  await open(await context.newPage(), demo.url);
  await thaw();
  await expectCurrent(old, demo);
  await expect(old.getByRole("alert")).toHaveCount(0);
});

test("a leader that is hidden, or busy for a while, keeps the lead", async ({ context, run, demo }) => {
  const [leader, follower] = await twoTabs(context, await watchedSite(run, demo));
  await leader.evaluate(() => {
    Object.defineProperty(document, "hidden", { value: true });
    document.dispatchEvent(new Event("visibilitychange"));
  });
  for (let round = 0; round < 3; round++) {
    await engineOf(leader).evaluate(() => {
      for (const end = Date.now() + 3000; Date.now() < end; );
    });
    await blocksPass(follower, 3);
  }
  expect([await steals(follower), await writesSince(follower, 0)]).toEqual([0, 0]);
});

test("a quiet leader is not taken for a frozen one", async ({ page, context, run }) => {
  const site = await watchedSite(run, await run(Hub.quiet(60)));
  await open(page, site.url);
  const follower = await context.newPage();
  await open(follower, site.url);
  const pauses = () => engineOf(follower).evaluate(() => self.waits);
  await expect.poll(pauses).toBeGreaterThan((await pauses()) + 9);
  expect(await steals(follower)).toBe(0);
});

/** A proxy that knows how many event streams have been open through it at once. */
async function countingStreams(run, hubFor) {
  const site = await run(new Server((request, response) => forward(hubFor(request.url), request, response)));
  let streams = 0;
  site.mostStreams = 0;
  site.intercept = ({ url }, response) => {
    if (/\/(events|stream)$/.test(url)) {
      site.mostStreams = Math.max(site.mostStreams, ++streams);
      response.on("close", () => streams--);
    }
    return false;
  };
  return site;
}

async function openTabs(context, urls) {
  const tabs = [];
  for (const url of urls) {
    tabs.push(await context.newPage());
    await open(tabs.at(-1), url);
  }
  return tabs;
}

const tenOf = (url) => Array(10).fill(url);

test("ten tabs over plain http stay current, with a relay on the hub's host too", async ({ run }) => {
  const [hub, relayHost] = [await run(Hub.withMarket(2)), await run(Hub.demo(60))];
  const site = await countingStreams(run, (path) => (path.startsWith("/relay/") ? relayHost : hub).url + path.slice(1));
  const args = [...headlessShell.args, "--host-resolver-rules=MAP plain.test 127.0.0.1"];
  const browser = await run({
    start: () => browserType.launch({ ...headlessShell, args }),
    dispose: () => browser.close(),
  });
  const url = site.url.replace("127.0.0.1", "plain.test");
  const tabs = await openTabs(await browser.newContext(), tenOf(url));
  expect(await tabs[0].evaluate(() => navigator.locks)).toBeUndefined();
  await addRelay(tabs[0], `${url}relay/`);
  for (const tab of tabs) await openMarket(tab);
  await expect.poll(() => site.requests.filter((path) => path.includes("/relay/events?")).length).toBeGreaterThan(10);
  await Promise.all(tabs.map((tab) => expectCurrent(tab, hub)));
  expect(site.mostStreams).toBeLessThanOrEqual(3);
});

test("over plain http, a conflict that one tab proves pauses the others too", async ({ run }) => {
  const { common, one: honest, other } = await History.forked(run, [4, 4]);
  const [primary, witness] = [await honest.host(run, common + 2), await other.host(run, common + 2)];
  const args = [...headlessShell.args, "--host-resolver-rules=MAP plain.test 127.0.0.1"];
  const browser = await run({
    start: () => browserType.launch({ ...headlessShell, args }),
    dispose: () => browser.close(),
  });
  const plain = ({ url }) => url.replace("127.0.0.1", "plain.test");
  const link = await honest.hub.link({ site: plain(honest.hub), hubUrl: plain(primary) });
  const [proving, unaware] = await openTabs(await browser.newContext(), [link, link]);
  let refusals = 0;
  await unaware.route(`${plain(witness)}**`, (route) => route.abort().then(() => refusals++));
  await addWitness(proving, plain(witness));
  for (const tab of [proving, unaware]) await expectVerdict(tab, "conflict");
  await expect.poll(() => refusals).toBeGreaterThan(0);
});

test("ten tabs with storage blocked stay current", async ({ run, elsewhere }) => {
  const hub = await run(Hub.quiet(2));
  const site = await countingStreams(run, (path) => hub.url + path.slice(1));
  mkdirSync(join(elsewhere, "Default"));
  writeFileSync(join(elsewhere, "Default/Preferences"), '{"profile":{"default_content_setting_values":{"cookies":2}}}');
  const context = await browserType.launchPersistentContext(elsewhere, chromium);
  try {
    const tabs = await openTabs(context, tenOf(site.url));
    await expect(tabs[9].getByText(/blocks storage.*Verifying goes on in memory/)).toBeVisible();
    await Promise.all(tabs.map((tab) => expectCurrent(tab, hub)));
    expect(site.mostStreams).toBeLessThanOrEqual(3);
  } finally {
    await context.close();
  }
});

test("ten tabs on ten chains of one host stay current, and a free stream is taken up", async ({ context, run }) => {
  const hubs = [];
  for (let index = 0; index < 10; index++) hubs.push(await run(Hub.quiet(2)));
  const site = await countingStreams(run, (path) => {
    const [, index, rest] = path.match(/^\/(?:hub(\d)\/)?(.*)/);
    return hubs[index ?? 0].url + rest;
  });
  const links = await Promise.all(
    hubs.map((hub, index) => hub.link({ site: site.url, hubUrl: `${site.url}hub${index}/` })),
  );
  const tabs = await openTabs(context, links);
  await Promise.all(tabs.map((tab, index) => expectCurrent(tab, hubs[index])));
  const tips = await Promise.all(tabs.map((tab) => status(tab).getAttribute("data-tip")));
  expect(new Set(tips).size).toBe(10);
  expect(site.mostStreams).toBe(3);

  const streamed = () => new Set(site.requests.filter((path) => path.endsWith("/events"))).size;
  await tabs[0].close();
  await expect.poll(streamed).toBe(4);
});

// A real hub behind a proxy that misbehaves in one way at a time.

import { engineOf } from "./support/engine.ts";
import { CORS, Server } from "./support/servers.ts";
import { blocksPass, button, expect, expectVerdict, field, open, status, test } from "./support/test.ts";

function endless(response, start, filler) {
  response.writeHead(200, CORS).write(Buffer.from(start));
  // Bounded, in case the page never hangs up.
  let left = 2000;
  const pour = () => {
    while (left-- > 0 && response.write(Buffer.alloc(65_536, filler)));
  };
  response.on("drain", pour);
  pour();
}

const FIRST_SEGMENT = "blocks/0.cbor";
const send = (body) => (response) => response.writeHead(200, CORS).end(body);
const claim = (height) => send(`{"height":${height},"id":"${"11".repeat(32)}","block_seconds":1}`);
const FAULTS = [
  ["an endless tip", "tip.json", (response) => endless(response, "{", " "), "unreachable", "far longer than any real"],
  [
    "an endless block",
    FIRST_SEGMENT,
    (response) => endless(response, [0x81, 0x5b, 1, 0, 0, 0, 0, 0, 0, 0], 0),
    "invalid",
    "limit of 16 MiB",
  ],
  [
    "an endless segment",
    FIRST_SEGMENT,
    (response) => endless(response, [0x9a, 0xff, 0xff, 0xff, 0xff], 0),
    "invalid",
    "at most 256 belong",
  ],
  ["endless nesting", FIRST_SEGMENT, (response) => endless(response, [0x81], 0x81), "invalid", "nested more deeply"],
  [
    "a stalled body",
    FIRST_SEGMENT,
    (response) => response.writeHead(200, CORS).write(Buffer.from([0x99, 1, 0])),
    "unreachable",
    "stalled",
  ],
  ["no answer at all", "tip.json", () => {}, "unreachable", "stalled"],
  ["HTML", FIRST_SEGMENT, send("\n<!doctype html><title>Sign in</title>"), "unreachable", "web page (HTML)"],
  [
    "a server error",
    "genesis.cbor",
    (response) => response.writeHead(502, CORS).end(),
    "unreachable",
    "HTTP status 502",
  ],
  ["a huge claimed height", "tip.json", claim("18446744073709551615"), "invalid", "claims height 18446744073709551615"],
  ["a tip that it does not serve", "tip.json", claim(100), "invalid", "names one block as its tip and serves another"],
];

async function behindProxy({ page, run, demo }, path, misbehave, verdict) {
  const proxy = await run(Server.proxy(demo));
  proxy.intercept = (request, response) => request.url.includes(path) && misbehave(response, request) !== "pass";
  await open(page, await demo.link({ hubUrl: proxy.url }), verdict);
  return proxy;
}

for (const [name, path, misbehave, verdict, message] of FAULTS) {
  test(`${name} gets its own message`, async ({ page, run, demo }) => {
    await behindProxy({ page, run, demo }, path, misbehave, verdict);
    await expect(status(page)).toContainText(message);
  });
}

test("a trickle counts as a stall", async ({ page, run, demo }) => {
  const trickle = (response) => {
    response.writeHead(200, CORS).write("{");
    const drip = setInterval(() => response.write(" "), 200);
    response.on("close", () => clearInterval(drip));
  };
  await behindProxy({ page, run, demo }, "tip.json", trickle, "unreachable");
  await expect(status(page)).toContainText("stalled");
});

test("a wrong segment is named, after one more try past the caches", async ({ page, run, demo }) => {
  const proxy = await behindProxy(
    { page, run, demo },
    FIRST_SEGMENT,
    send(await demo.bytes("blocks/1.cbor")),
    "invalid",
  );
  await expect(status(page)).toContainText("claims height 257 where 1 is due; the hub sent the wrong segment");
  expect(proxy.requests.some((url) => /0\.cbor\?chain=[0-9a-f]{64}&fresh=/.test(url))).toBe(true);
});

for (const [name, value] of [
  ["a boolean", [0xf5]],
  ["a deep list", [...Array(40).fill(0x81), 0]],
]) {
  test(`an unknown payload field that holds ${name} is a newer protocol version`, async ({ page, run, demo }) => {
    const segment = await demo.bytes(FIRST_SEGMENT);
    const map = segment.indexOf("gpayload") + "gpayload".length;
    segment[map]++;
    const newer = [segment.subarray(0, map + 1), Buffer.from("elater"), Buffer.from(value), segment.subarray(map + 1)];
    const proxy = await run(Server.proxy(demo));
    proxy.intercept = ({ url }, response) => url.includes(FIRST_SEGMENT) && send(Buffer.concat(newer))(response);
    await page.goto(await demo.link({ hubUrl: proxy.url }));
    await expect(status(page)).toContainText("block 1 written by a newer protocol version");
  });
}

test("a bad copy in a cache is not held against the hub", async ({ page, run, demo }) => {
  const spoiled = await demo.bytes(FIRST_SEGMENT);
  spoiled[5000] ^= 1;
  const cache = (response, request) => (request.url.includes("fresh=") ? "pass" : send(spoiled)(response));
  await behindProxy({ page, run, demo }, FIRST_SEGMENT, cache, "replayed");
  await blocksPass(page, 1);
});

/** Runs first in the engine: its clock stands still until the test moves it, and it counts what it does. */
function stopClock() {
  Object.assign(self, { now: Date.now(), wakes: 0, tips: 0 });
  Date.now = () => self.now;
  const { setTimeout: later, fetch: get } = self;
  self.setTimeout = (work, ms) => later(() => ++self.wakes && work(), ms);
  self.fetch = (request, options) => {
    self.tips += (request.url ?? String(request)).includes("tip.json");
    return get(request, options);
  };
}

test("a failing hub is asked less and less often, and recovers by itself", async ({ page, run, demo }) => {
  const [site, hub] = [await run(Server.site()), await run(Server.proxy(demo))];
  const loader = `${site.folder}verifier_loader.js`;
  site.files.set(loader, `(${stopClock})();${site.files.get(loader)}`);
  let failures = 0;
  hub.intercept = ({ url }, response) =>
    url.includes("tip.json") && failures++ < 4 && response.writeHead(503, CORS).end();
  await open(page, await demo.link({ site: site.url, hubUrl: hub.url }), "unreachable");
  const engine = (work, value) => engineOf(page).evaluate(work, value);
  /** Long enough for the engine to have looked at its hub again, if it meant to. */
  const idle = async () => {
    const before = await engine(() => self.wakes);
    await expect.poll(() => engine(() => self.wakes), { intervals: [100] }).toBeGreaterThan(before + 4);
  };
  const moveClock = (ms) => engine((ms) => Object.assign(self, { now: self.now + ms }).now, ms);
  for (const [failed, rest] of [1000, 2000, 4000, 8000].entries()) {
    await idle();
    await moveClock(rest - 1);
    await idle();
    expect(await engine(() => self.tips)).toBe(failed + 1);
    await moveClock(1);
    await expect.poll(() => failures).toBeGreaterThan(failed + 1);
  }
  await expectVerdict(page, "replayed");
});

test("without events the page polls", async ({ page, run, demo }) => {
  await behindProxy({ page, run, demo }, "events", (response) => response.writeHead(429, CORS).end(), "replayed");
  await blocksPass(page, 3);
});

test("a hub without CORS is told apart from one that is down", async ({ page, run }) => {
  const closed = await run(Server.files(new Map([["aion-hub/chains.json", "[]"]]), {}));
  await page.goto((await run(Server.site())).url);
  await field(page, "A hub's address, or a Potlight link").fill(closed.url);
  await button(page, "List its chains").click();
  await expect(page.getByRole("alert")).toContainText("no CORS headers");
  await closed.dispose();
  await button(page, "List its chains").click();
  await expect(page.getByRole("alert")).toContainText("it does not answer");
});

for (const years of [-20, 20]) {
  test(`a clock that is ${years} years off changes no verdict`, async ({ page, run, demo }) => {
    const site = await run(Server.site());
    // The workers have clocks of their own, so the skew goes into every script that the site serves.
    const skew = `{const now=Date.now;Date.now=()=>now()+${years}*31557600e3}`;
    for (const name of ["potlight-app.js", "verifier.js"]) {
      site.files.set(site.folder + name, skew + site.files.get(site.folder + name));
    }
    await open(page, await demo.link({ site: site.url }));
    expect(new Date(await page.workers()[0].evaluate(() => Date.now())).getFullYear()).toBe(
      new Date().getFullYear() + years,
    );
    await blocksPass(page, 2);
    await expectVerdict(page, "replayed");
  });
}

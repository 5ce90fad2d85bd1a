// The service worker, and the addresses that the page loads from.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { Server } from "./support/servers.ts";
import { expect, test } from "./support/test.ts";

/** Scripts that run in the page, and two that it fetches later, the second of which is stored only on use. */
const [RUN, LATER, OPTIONAL] = [["boot.js", "potlight-app.js"], "keyring.js", "documents.js"];

const isDrawn = (page) => expect(page.getByRole("heading", { name: "Check a file" })).toBeVisible();
const isControlled = (page) => page.waitForFunction(() => navigator.serviceWorker.controller?.state === "activated");
const markOf = (page, file) =>
  page.evaluate(async (file) => /^\/\*(\w+)/.exec(await (await fetch(file)).text())[1], file);
const marks = async (page) => [...(await page.evaluate(() => window.marks)), await markOf(page, LATER)];
const whole = (release) => Array(3).fill(release);
const stored = (page) =>
  page.evaluate(async () => {
    const keys = await Promise.all((await caches.keys()).map(async (name) => (await caches.open(name)).keys()));
    return keys.flat().map(({ url }) => new URL(url).pathname.split("/").pop());
  });

async function reload(page) {
  await page.reload();
  await isDrawn(page);
}

/** A host of the built site, on which releases can be deployed whose scripts say which they are. */
function host() {
  const site = Server.site();
  const built = new Map(site.files);
  site.deploy = (release, withheld = []) => {
    const files = new Map(built);
    for (const name of [...RUN, LATER, OPTIONAL]) {
      const mark = `/*${release}*/${RUN.includes(name) ? `(window.marks??=[]).push("${release}");` : ""}`;
      files.set(site.folder + name, mark + built.get(site.folder + name));
    }
    files.delete(`${site.folder}SHA256SUMS`);
    const line = ([path, bytes]) => `${createHash("sha256").update(bytes).digest("hex")}  ${path.split("/").pop()}\n`;
    files.set(`${site.folder}SHA256SUMS`, [...files].map(line).join(""));
    for (const [path, bytes] of files) if (!withheld.includes(path.split("/").pop())) site.files.set(path, bytes);
  };
  site.deploy("A");
  return site;
}

async function visit(page, site) {
  await page.goto(`${site.url}#/check`);
  await isControlled(page);
  await reload(page);
  return site;
}

/** Moves the service worker's clock on. */
const later = (context, ms) =>
  context.serviceWorkers()[0].evaluate((ms) => {
    const now = Date.now;
    Date.now = () => now() + ms;
  }, ms);

test("a redeploy shows on the next ordinary reload, even from a host that allows caching", async ({ page, run }) => {
  const site = await visit(page, await run(host()));
  site.deploy("B");
  site.requests.length = 0;
  await reload(page);
  expect(await marks(page)).toEqual(whole("B"));
  expect(site.requests.filter((path) => path.endsWith(".wasm"))).toEqual([]);
  await site.dispose();
  await reload(page);
  expect(await marks(page)).toEqual(whole("B"));
});

test("a release that is half uploaded, or half reachable, is not mixed with the last", async ({ page, run }) => {
  const site = await visit(page, await run(host()));
  for (const withheld of ["SHA256SUMS", LATER]) {
    site.deploy("A");
    site.deploy("B", [withheld]);
    await reload(page);
    expect(await marks(page)).toEqual(whole("A"));
  }
  site.deploy("C");
  site.intercept = (request, response) => request.url.endsWith("boot.js") && response.writeHead(503).end();
  await reload(page);
  expect(await marks(page)).toEqual(whole("A"));
  site.intercept = () => false;
  await reload(page);
  expect(await marks(page)).toEqual(whole("C"));
});

test("a host whose files never match their list is not hidden for ever", async ({ context, page, run }) => {
  const site = await visit(page, await run(host()));
  site.deploy("B");
  site.files.set(site.folder + LATER, `${site.files.get(site.folder + LATER)}/* edited */`);
  await reload(page);
  expect(await marks(page)).toEqual(whole("A"));
  await later(context, 2 * 3_600_000);
  await reload(page);
  expect(await marks(page)).toEqual(whole("B"));
});

test("an open page and its workers keep their release while another tab moves on", async ({ context, page, run }) => {
  const site = await visit(page, await run(host()));
  site.deploy("B");
  await later(context, 120_000);
  const other = await context.newPage();
  await other.goto(`${site.url}#/check`);
  await isDrawn(other);

  const session = await context.newCDPSession(page);
  await session.send("ServiceWorker.enable");
  await session.send("ServiceWorker.stopAllWorkers");
  expect([await marks(page), await marks(other)]).toEqual([whole("A"), whole("B")]);
  const [worker] = await Promise.all([
    page.waitForEvent("worker", (worker) => worker.url().endsWith(LATER)),
    page.evaluate((file) => {
      window.kept = new Worker(file, { type: "module" });
    }, LATER),
  ]);
  expect(await markOf(worker, LATER)).toBe("A");
  // The host no longer has the old one, and the new one is no substitute.
  await expect(markOf(page, OPTIONAL)).rejects.toThrow("Failed to fetch");
  expect(await markOf(other, OPTIONAL)).toBe("B");

  const copies = async () => (await stored(other)).filter((name) => name === LATER).length;
  expect(await copies()).toBe(2);
  await page.close();
  await later(context, 240_000);
  await reload(other);
  await expect.poll(copies).toBe(1);
});

test("a demand to log in is never hidden, and a failing host is", async ({ page, run }) => {
  const site = await visit(page, await run(host()));
  const answerWith = (status, headers = {}) => {
    site.intercept = (request, response) =>
      request.url !== "/login.html" &&
      response.writeHead(status, { "content-type": "text/html", ...headers }).end("Log in");
  };
  answerWith(401);
  expect(await page.evaluate(async (file) => (await fetch(file)).status, OPTIONAL)).toBe(401);
  for (const status of [401, 403]) {
    answerWith(status);
    expect((await page.reload()).status()).toBe(status);
    await expect(page.locator("body")).toHaveText("Log in");
  }
  answerWith(502);
  await reload(page);
  site.files.set("login.html", "The login page");
  answerWith(302, { location: "/login.html" });
  await page.reload();
  expect(new URL(page.url()).pathname).toBe("/login.html");
});

test.describe(() => {
  test.use({ httpCredentials: { username: "user", password: "secret" } });

  test("behind a password, the page is stored and updated", async ({ page, run }) => {
    const site = await run(host());
    site.intercept = (request, response) =>
      request.headers.authorization !== `Basic ${btoa("user:secret")}` &&
      response.writeHead(401, { "www-authenticate": 'Basic realm="site"' }).end();
    await visit(page, site);
    site.deploy("B");
    await reload(page);
    await site.dispose();
    await reload(page);
    expect(await marks(page)).toEqual(whole("B"));
  });
});

test("on a dead connection the page waits once, and asks for no file", async ({ page, run }) => {
  const site = await visit(page, await run(host()));
  site.intercept = () => true;
  site.requests.length = 0;
  await reload(page);
  expect(await marks(page)).toEqual(whole("A"));
  // The browser's own check for a new worker, and the page's search for a hub, hold nothing up.
  const asked = site.requests.filter((path) => !/service-worker|aion-hub/.test(path));
  expect(asked.sort()).toEqual([`/${site.folder}`, `/${site.folder}SHA256SUMS`]);
});

test("the widgets and the gallery are not stored, even after a visit", async ({ page, run }) => {
  const site = await visit(page, await run(host()));
  const isWidget = (name) => /widget|gallery|frame/.test(name);
  expect(site.requests.filter(isWidget)).toEqual([]);
  await page.evaluate(() =>
    Promise.all(["widgets.js", "widgets.wasm"].map(async (file) => (await fetch(file)).blob())),
  );
  await page.goto(`${site.url}gallery.html`);
  expect(site.requests).toContain(`/${site.folder}gallery.js`);
  expect(await stored(page)).toContain(LATER);
  expect((await stored(page)).filter(isWidget)).toEqual([]);
});

for (const stripsSlash of [false, true]) {
  test(`a sub-path loads without its last slash${stripsSlash ? ", from a host that removes it" : ""}`, async ({
    page,
    run,
  }) => {
    const site = await run(host());
    const bare = `/${site.folder.slice(0, -1)}`;
    site.intercept = ({ url }, response) => {
      if (url === `${bare}?q`) {
        return response.writeHead(200, { "content-type": "text/html" }).end(site.files.get(`${site.folder}index.html`));
      }
      return stripsSlash && url === `${bare}/?q` && response.writeHead(308, { location: `${bare}?q` }).end();
    };
    await page.goto(`${site.url.slice(0, -1)}?q#/check`, { waitUntil: "commit" });
    await isDrawn(page);
    expect(page.url()).toBe(`${site.url}?q#/check`);
  });
}

test("a browser with the first service worker upgrades, and drops its copy", async ({ page, run }) => {
  const site = host();
  const names = [...site.files.keys()].map((path) => path.slice(site.folder.length));
  const define = { FILES: JSON.stringify(names), OPTIONAL: '"^documents"', VERSION: '"first"' };
  const source = readFileSync(join(import.meta.dirname, "support/first-service-worker.ts"), "utf8");
  site.files.set(`${site.folder}service-worker.js`, transformSync(source, { loader: "ts", define }).code);
  await visit(page, await run(site));
  const cacheNames = () => page.evaluate(() => caches.keys());
  expect(await cacheNames()).toEqual([`potlight ${site.url} first`]);

  site.deploy("B");
  await reload(page);
  await expect.poll(cacheNames, { timeout: 60_000 }).toEqual([`potlight ${site.url} releases`]);
  expect(await marks(page)).toEqual(whole("B"));
  await site.dispose();
  await reload(page);
  expect(await marks(page)).toEqual(whole("B"));
});

// Hubs behind a proxy's login. Credentials go to the page's own origin, and nowhere else.

import { Hub } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import { blocksPass, expect, expectVerdict, open, test } from "./support/test.ts";
import { fundedOnDemo } from "./support/vaults.ts";

const COOKIE = "session=open-sesame";
const BASIC = { username: "ada", password: "open sesame" };

async function behindLogin(run, hub, isLoggedIn) {
  const proxy = await run(Server.proxy(hub));
  proxy.intercept = ({ headers }, response) =>
    !isLoggedIn(headers) && response.writeHead(401, { "www-authenticate": 'Basic realm="hub"' }).end();
  return proxy;
}

/** Cookies are not kept apart by port, so every server here would be sent this one if the page allowed it. */
const logIn = (context) =>
  context.addCookies([{ name: "session", value: "open-sesame", domain: "127.0.0.1", path: "/" }]);
const behindCookie = (run, hub) => behindLogin(run, hub, ({ cookie }) => cookie === COOKIE);

/** A proxy that notes each request's credentials. */
async function noting(run, hub) {
  const proxy = Object.assign(await run(Server.proxy(hub)), { credentials: [] });
  proxy.intercept = ({ headers }) => {
    proxy.credentials.push(headers.cookie ?? headers.authorization ?? "none");
    return false;
  };
  return proxy;
}

test("a hub behind a cookie is followed, and takes a post", async ({ page, context, run, demo }) => {
  await logIn(context);
  const site = await behindCookie(run, demo);
  await fundedOnDemo(page, site);
  expect((await fetch(site.url)).status).toBe(401);
});

test("a hub behind Basic authentication is followed, and takes a post", async ({ page, run, demo }) => {
  const expected = `Basic ${btoa(`${BASIC.username}:${BASIC.password}`)}`;
  const site = await behindLogin(run, demo, ({ authorization }) => authorization === expected);
  // Logs in once, as a user would. Playwright's own option would answer every challenge, asked for or not.
  await page.goto(`${site.url.replace("//", `//${BASIC.username}:${BASIC.password}@`)}SHA256SUMS`);
  await fundedOnDemo(page, site);
});

test("another origin gets no credentials, even through a redirect", async ({ page, context, run }) => {
  await logIn(context);
  const hub = await run(Hub.quiet(1));
  const [site, other] = [await run(Server.proxy(hub)), await noting(run, hub)];
  await open(page, await hub.link({ site: site.url, hubUrl: other.url }));
  await blocksPass(page, 2);

  const redirected = await run(Server.proxy(hub));
  redirected.intercept = ({ url }, response) =>
    url.startsWith("/chains/") && response.writeHead(307, { location: other.url + url.slice(1) }).end();
  await page.goto(redirected.url);
  await expectVerdict(page, "replayed");
  expect(new Set(other.credentials)).toEqual(new Set(["none"]));

  await page.goto(`${other.url}SHA256SUMS`);
  expect(other.credentials).toContain(COOKIE);
});

test("a widget sends credentials to its page's origin only", async ({ page, context, run }) => {
  await logIn(context);
  const hub = await run(Hub.quiet(1));
  const [site, other] = [await behindCookie(run, hub), await noting(run, hub)];
  const guard = site.intercept;
  const blog = `<script type="module" src="${other.url}widgets.js" crossorigin="anonymous"></script>
    <pot-tip hub="${site.url}"></pot-tip><pot-tip hub="${other.url}"></pot-tip>`;
  site.intercept = (request, response) =>
    guard(request, response) ||
    (request.url === "/blog" && response.writeHead(200, { "content-type": "text/html" }).end(blog));
  await page.goto(`${site.url}blog`);
  await expect(page.locator("pot-tip[data-verdict=replayed]")).toHaveCount(2);
  expect(other.requests.join()).toContain("genesis.cbor");
  expect(new Set(other.credentials)).toEqual(new Set(["none"]));
});

// The page without a hub's code: `potlight open`, `potlight verify-page`, and the way there.

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { get } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { examples } from "./support/docs.ts";
import { binary, dist, Hub, potlight, siteArgs } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import {
  button,
  createWallet,
  download,
  expect,
  expectAccounts,
  expectVerdict,
  field,
  go,
  link,
  open,
  PASSWORD,
  test,
} from "./support/test.ts";

const OWN = "http://localhost:7685/";
const OPEN = ["open", "--no-browser", "--json", ...siteArgs];

/** The guide's command, with `view` in the place of its example. */
const opener = (view) => ({
  async start() {
    const [command] = examples("own-copy.md", "sh", { "https://hub.example/#/questions": view });
    const script = `exec ${command.trim().replace(/^potlight/, '"$0"')} "$@"`;
    this.process = spawn("sh", ["-c", script, binary, ...OPEN.slice(1)], { stdio: ["ignore", "pipe", "ignore"] });
    const [line] = await once(this.process.stdout, "data");
    return JSON.parse(line).url;
  },
  async dispose() {
    if (this.process.kill()) await once(this.process, "exit");
  },
});

const statusUnder = async (host) => (await once(get(OWN, { headers: { host } }), "response"))[0].resume().statusCode;

// One test, since there is one port.
test("a wallet moves from a hub's page to `potlight open`, which has one address", async ({ page, run }) => {
  const hub = await run(Hub.withMarket(1));
  await open(page, hub.url);
  await expect(page.locator("#whose-code")).toContainText("The hub's own code is running");
  await go(page, "wallet");
  await expect(link(page, "your own copy of Potlight")).toBeVisible();
  const { key } = await createWallet(page);
  await go(page, "browser");
  const steps = page.locator("#own-copy");
  await expect(steps).toContainText("never from a hub");
  await field(steps, "Password, to encrypt the backup").fill(PASSWORD);
  const backup = await download(page, () => button(steps, /backup/).click());

  await open(page, await run(opener(await hub.link({ route: "questions" }))));
  await expect(page).toHaveURL(`${OWN}#/questions`);
  await expect(link(page, "Will it rain?")).toBeVisible();
  await expect(page.locator("#whose-code")).toContainText("Your own code is running, from “potlight open”");
  await go(page, "browser");
  await link(steps, "restore that file").click();
  await button(page, "Restore from a backup file").click();
  await page.locator("#setup input[type=file]").setInputFiles(backup.path);
  await page.locator("#setup input[type=password]").fill(PASSWORD);
  await page.keyboard.press("Enter");
  await expectAccounts(page, [key]);

  expect(await statusUnder("localhost:7685")).toBe(200);
  for (const host of ["127.0.0.1:7685", "localhost", "localhost.example:7685"])
    expect(await statusUnder(host)).toBe(421);
  const second = await potlight(...OPEN);
  expect(second.status).not.toBe(0);
  expect(second.stdout + second.stderr).toContain("port 7685 is taken");
  const nonsense = await potlight(...OPEN, "javascript:alert(1)");
  expect(nonsense.stdout + nonsense.stderr).toContain("neither a Potlight link nor a hub's address");
});

test("a page from another host says so", async ({ page, run, demo }) => {
  await page.goto(await demo.link({ site: (await run(Server.site())).url }));
  await expectVerdict(page, "replayed");
  await expect(page.locator("#whose-code")).toContainText("Another host's code is running");
});

test("a page that is opened from disk says how to open it", async ({ page }) => {
  await page.goto(String(pathToFileURL(join(dist, "index.html"))));
  await expect(page.locator("#splash")).toContainText("Run “potlight open”");
});

test("verify-page tells the same page from a changed one, and from another release", async ({ run, demo }) => {
  const verify = async (url) => {
    const { status, stdout } = await potlight("verify-page", url, "--json", ...siteArgs);
    return { status, ...JSON.parse(stdout) };
  };
  for (const url of [await demo.link(), `${demo.url}gallery.html#/`])
    expect(await verify(url)).toMatchObject({ status: 0, verdict: "same" });
  expect((await potlight("verify-page", demo.url, ...siteArgs)).stdout).toContain("may serve others differently");

  const host = await run(Server.site());
  const [read, write] = [
    (name) => host.files.get(host.folder + name),
    (name, text) => host.files.set(host.folder + name, text),
  ];
  const sum = (name) => createHash("sha256").update(read(name)).digest("hex");
  const [script, page, style] = [sum("boot.js"), sum("index.html"), read("potlight.css")];
  write("boot.js", `${read("boot.js")};steal()`);
  host.files.delete(`${host.folder}potlight.css`);
  expect(await verify(host.url)).toMatchObject({
    status: 1,
    verdict: "changed",
    differing: ["boot.js"],
    missing: ["potlight.css"],
  });

  write("potlight.css", style);
  write("index.html", String(read("index.html")).replace(/Potlight \d[\d.]+/, "Potlight 9.9.9"));
  write("SHA256SUMS", String(read("SHA256SUMS")).replace(script, sum("boot.js")).replace(page, sum("index.html")));
  const differing = ["SHA256SUMS", "boot.js", "index.html"];
  expect(await verify(host.url)).toMatchObject({
    status: 1,
    verdict: "other-build",
    claimed_version: "9.9.9",
    differing,
  });
});

test("verify-page checks the compressed copies that a host has, and needs none", async ({ run }) => {
  const host = await run(Server.site());
  host.files.delete(`${host.folder}boot.js.gz`);
  host.files.set(`${host.folder}boot.js.br`, "something else");
  const { status, stdout } = await potlight("verify-page", host.url, "--json", ...siteArgs);
  expect([status, JSON.parse(stdout)]).toMatchObject([
    1,
    { verdict: "changed", differing: ["boot.js.br"], missing: [] },
  ]);
});

test("verify-page checks the address that people open, and not only index.html", async ({ run }) => {
  const host = await run(Server.site());
  host.intercept = ({ url }, response) => url.endsWith("/") && response.end("<p>Replayed");
  const { status, stdout } = await potlight("verify-page", host.url, ...siteArgs);
  expect([status, stdout]).toEqual([1, expect.stringContaining("index.html differs")]);
});

// The examples of docs/hub.md, run as written, and the release archive.

import { spawn } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { examples } from "./support/docs.ts";
import { WorkingCopy } from "./support/git.ts";
import { binary, dist, potlight, root } from "./support/hub.ts";
import { answers, Nginx } from "./support/nginx.ts";
import { freeAddress } from "./support/ports.ts";
import { outputOf } from "./support/programs.ts";
import { Server } from "./support/servers.ts";
import { backedHeight, blocksPass, expect, height, open, test } from "./support/test.ts";

/** Runs a shell script, and ends it with all that it started. */
const script = (text, cwd, bin = dirname(binary)) => ({
  start() {
    mkdirSync(cwd, { recursive: true });
    const env = { ...process.env, PATH: `${bin}:${process.env.PATH}` };
    this.shell = spawn("bash", ["-ec", `${text}\nwait`], { cwd, env, detached: true, stdio: "ignore" });
  },
  dispose() {
    process.kill(-this.shell.pid, "SIGKILL");
  },
});

test("the manual's commands give a backed chain and a mirror of it", async ({ page, run }, info) => {
  const [hub, mirror, site] = [await freeAddress(), await freeAddress(), await run(Server.site())];
  const values = { "127.0.0.1:8787": hub, "127.0.0.1:8788": mirror, "--block-seconds 6": "--block-seconds 0.5" };
  const [serve, vote, follow] = examples("hub.md", "sh", values);
  await run(script(serve, info.outputPath("hub")));
  await answers(`http://${hub}/health`);
  await run(script(vote + follow, info.outputPath("hub")));
  await answers(`http://${mirror}/health`);
  await open(page, `${site.url}#/?hub=http://${mirror}/`);
  await expect.poll(() => backedHeight(page)).toBeGreaterThan(2);
});

test("the manual takes a contributor from clone to merge", async ({ run, elsewhere }) => {
  const [hub, project] = [await freeAddress(), new WorkingCopy(join(elsewhere, "project"))];
  const [serve, contribute, merge] = examples("code.md", "sh", {
    "127.0.0.1:8787": hub,
    "--block-seconds 6": "--block-seconds 1",
  });
  await project.git("init");
  await project.write({ README: "A project.\n" }).commit("Begin");
  await run(script(serve, elsewhere));
  await answers(`http://${hub}/health`);
  expect(await new WorkingCopy(elsewhere).shell(contribute + merge)).toMatch(/Block \d+ merges/);
  const merged = await new WorkingCopy(elsewhere).potlight("clone", `http://${hub}/`, "merged");
  expect(merged).toMatch(/“Encourage the reader”.*It is the last merged commit/);
});

test("the page syncs from an export behind nginx under a sub-path, and follows as it grows", async ({
  page,
  run,
  demo,
}) => {
  const nginx = new Nginx();
  const folder = join(nginx.folder, "www/potlight");
  const exported = async () =>
    Number((await potlight("hub", "export", folder, "-C", demo.data, "--block-seconds=1")).stdout.match(/\d+$/m));
  cpSync(dist, folder, { recursive: true });
  const first = await exported();
  await run(nginx, examples("hub.md", "nginx", { "/srv/www": dirname(folder) })[0], "potlight/");
  await open(page, nginx.url);
  await expect.poll(() => height(page)).toBe(first);
  expect((await fetch(`${nginx.url}chains/demo/blocks/0.cbor`)).headers.get("content-encoding")).toBe("gzip");
  await demo.seal(2);
  const second = await exported();
  await expect.poll(() => height(page)).toBe(second);
  const last = await fetch(`${nginx.url}chains/demo/blocks/1.cbor`);
  expect(last.headers.get("content-encoding")).toBe("gzip");
  expect(Buffer.from(await last.arrayBuffer()).equals(await demo.bytes("blocks/1.cbor"))).toBe(true);
});

test("two exports within one second give their tips different times", async ({ demo, elsewhere }) => {
  const tip = join(elsewhere, "chains/demo/tip.json");
  await potlight("hub", "export", elsewhere, "-C", demo.data);
  // However slow this machine is, the second export then begins no later than the first is dated.
  const dated = Math.ceil(Date.now() / 1000) + 600;
  utimesSync(tip, dated, dated);
  await potlight("hub", "export", elsewhere, "-C", demo.data);
  expect(statSync(tip).mtimeMs).toBe((dated + 1) * 1000);
});

test("a page on another origin can read the 404s of the manual's static hub", async ({ page, run, demo }) => {
  const nginx = new Nginx();
  const folder = join(nginx.folder, "www/potlight");
  await potlight("hub", "export", folder, "-C", demo.data);
  await run(nginx, examples("hub.md", "nginx", { "/srv/www": dirname(folder) })[0], "potlight/");
  // Only from a 404 does the page learn that it must fall back on the snapshot.
  rmSync(join(folder, "chains/demo/tip.json"));
  await open(page, await demo.link({ site: (await run(Server.site())).url, hubUrl: nginx.url }), "linked");
});

test("behind nginx's cache, a hub serves each full segment once to 200 clients", async ({ page, run, demo }) => {
  const [origin, nginx] = [await run(Server.proxy(demo)), new Nginx()];
  const values = { "127.0.0.1:8787": new URL(origin.url).host, "/var/cache/nginx/potlight": "cache" };
  await run(nginx, examples("hub.md", "nginx", values)[1], "");
  const segment = `chains/demo/blocks/0.cbor?chain=${(await demo.report()).chain_id}`;
  const wanted = await demo.bytes("blocks/0.cbor");
  const client = async () => wanted.equals(Buffer.from(await (await fetch(nginx.url + segment)).arrayBuffer()));
  const [results] = await Promise.all([Promise.all(Array.from({ length: 200 }, client)), open(page, nginx.url)]);
  expect(results).toEqual(Array(200).fill(true));
  const plain = await fetch(nginx.url + segment, { headers: { "accept-encoding": "identity" } });
  expect(plain.headers.get("content-encoding")).toBeNull();
  expect(wanted.equals(Buffer.from(await plain.arrayBuffer()))).toBe(true);
  await blocksPass(page, 2);
  expect(origin.requests.filter((path) => path.includes("blocks/0.cbor"))).toEqual([`/${segment}`]);
});

test("the release archive runs the demo, page included, outside the checkout", async ({ elsewhere, page, run }) => {
  const archive = readdirSync(join(root, "target/package")).find((name) => name.endsWith(".tar.gz"));
  await outputOf("tar", ["-xzf", join(root, "target/package", archive), "--strip-components=1", "-C", elsewhere]);
  expect(readdirSync(join(elsewhere, "deploy")).sort()).toEqual(["nginx.conf", "potlight.service"]);
  const address = await freeAddress();
  await run(script(`./potlight demo --listen ${address} --data data`, elsewhere));
  await answers(`http://${address}/`);
  await open(page, `http://${address}/`);
  await expect(page.locator(".question").first()).toBeVisible();
});

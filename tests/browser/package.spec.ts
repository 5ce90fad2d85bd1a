// The npm tarball from scripts/package, in a project of its own, with the examples of docs/package.md.

import { join } from "node:path";
import { build, createServer, preview } from "vite";
import { examples } from "./support/docs.ts";
import { Hub, potlight } from "./support/hub.ts";
import { project, typeErrors } from "./support/project.ts";
import { expect, test } from "./support/test.ts";

async function manual(run) {
  const hub = await run(Hub.quiet(600));
  const { chain_id, rules_id, accounts } = await hub.report();
  const PUBLIC_KEY = Object.keys(accounts).find((key) => accounts[key].trust === "500000");
  const values = {
    "https://hub.example/": hub.url,
    CHAIN_ID: chain_id,
    RULES_ID: rules_id,
    PUBLIC_KEY,
    "/main/": "/quiet/",
  };
  return { hub, scripts: examples("package.md", "js", values) };
}

test("the examples run in Node, end by themselves, and pass a strict type check", async ({ run, elsewhere }) => {
  const [verify, connect] = (await manual(run)).scripts;
  const wrong = 'import { verify } from "potlight";\n// @ts-expect-error\nawait verify("text");';
  const inProject = await project(elsewhere, { "verify.js": verify, "connect.js": connect, "wrong.js": wrong });
  expect(await inProject("node", "verify.js")).toMatch(/^(snapshot|archive) to block 0\n$/);
  expect(await inProject("node", "connect.js")).toBe("replayed: 500000 mT\n");
  expect(await typeErrors(inProject, "verify.js", "connect.js", "wrong.js")).toBe("");
});

test("with state, it reads certified state in Node, and replays a chain that has none", async ({ run, elsewhere }) => {
  const [demo, quiet] = [await run(Hub.demo(600)), await manual(run)];
  const { chain_id, rules_id } = await demo.report();
  const { faucet } = await demo.about();
  const values = { "https://hub.example/": demo.url, CHAIN_ID: chain_id, RULES_ID: rules_id, PUBLIC_KEY: faucet };
  const inProject = await project(elsewhere, {
    "demo.js": examples("package.md", "js", values)[2],
    "quiet.js": quiet.scripts[2],
  });
  expect(await inProject("node", "demo.js")).toBe("certified at block 288: 10000000 mT\n");
  expect(await inProject("node", "quiet.js")).toBe("replayed at block 0: 500000 mT\n");
  expect(await typeErrors(inProject, "demo.js")).toBe("");
});

test("verify agrees with the command line on a whole archive and on a damaged one", async ({ demo, elsewhere }) => {
  const archive = await demo.bytes("archive.cbor");
  const damaged = archive.map((byte, at) => (at === archive.length >> 1 ? byte ^ 1 : byte));
  const check = `import { readFileSync } from "node:fs"; import { verify } from "potlight";
    const result = await verify(readFileSync(process.argv[2]));
    if (result.ok && typeof Object.values(result.accounts)[0].trust !== "bigint") process.exit(1);
    console.log(result.json ?? JSON.stringify(result));`;
  const inProject = await project(elsewhere, { archive, damaged, "check.js": check });
  for (const [name, ok] of [
    ["archive", true],
    ["damaged", false],
  ]) {
    const expected = JSON.parse((await potlight("verify", join(elsewhere, name), "--json")).stdout);
    expect(JSON.parse(await inProject("node", "check.js", name))).toEqual({ ...expected, ok });
  }
});

test("the package works in a Vite project, in development and built", async ({ page, run, elsewhere }) => {
  const { hub, scripts } = await manual(run);
  const html = `<!doctype html><script type="module" src="main.js"></script><pot-tip hub="${hub.url}"></pot-tip>`;
  await project(elsewhere, { "index.html": html, "main.js": `import "potlight/widgets";\n${scripts[1]}` });
  const address = { host: "127.0.0.1", port: 0 };
  const config = { root: elsewhere, configFile: false, logLevel: "error", server: address, preview: address };
  await build(config);
  for (const server of [await preview(config), await (await createServer(config)).listen()]) {
    const logged = page.waitForEvent("console", (message) => message.text() === "replayed: 500000 mT");
    await page.goto(server.resolvedUrls.local[0]);
    await expect(page.locator("pot-tip")).toHaveAttribute("data-verdict", "replayed");
    await logged;
    await server.close();
  }
});

test("a server that renders a page can import the widgets", async ({ elsewhere }) => {
  const inProject = await project(elsewhere, { "server.js": 'import "potlight/widgets"; console.log("rendered");' });
  expect(await inProject("node", "server.js")).toContain("rendered");
});

// A team's chain in the page and the package, its guide run as written, and what the release has for a server.

import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { examples } from "./support/docs.ts";
import { WorkingCopy } from "./support/git.ts";
import { binary, Hub, KEYS, potlight, root } from "./support/hub.ts";
import { addressOf, shortOf } from "./support/keys.ts";
import { answers, Nginx } from "./support/nginx.ts";
import { ask, sealed, team } from "./support/people.ts";
import { freeAddress } from "./support/ports.ts";
import { outputOf, runProgram } from "./support/programs.ts";
import { project } from "./support/project.ts";
import { Daemon } from "./support/team.ts";
import { button, dialog, expect, go, open, reviewTransfer, sealUntil, status, test } from "./support/test.ts";
import { asAlice, asAliceAlone } from "./support/vaults.ts";

const PATIENT = { timeout: 90_000 };

test("the page and the package say before signing what the policy refuses", async ({ page, run, elsewhere }) => {
  const hub = await run(team());
  await sealed(hub, "transfer", "--as=treasury", "--to=alice", "--amount=999");
  await asAliceAlone(page, hub);
  await reviewTransfer(page, KEYS.bob, "0.5");
  await expect(dialog(page)).toContainText(/The hub would refuse this: only members .*`signers`/);
  await expect(button(dialog(page), "Sign and send")).toBeHidden();
  await sealed(hub, "transfer", "--as=treasury", "--to=alice", "--amount=1000");
  await expect(button(dialog(page), "Sign and send")).toBeEnabled();

  const main = `import { fromSeed, open } from "potlight/signing";
    const [me, chain] = [await fromSeed(new Uint8Array(32).fill(7)), await open(process.argv[2])];
    const preview = await chain.preview({ kind: "transfer", to: me.address, amount: 0n }, me);
    const error = await chain.submit(preview, me).catch((error) => error);
    console.log(JSON.stringify([preview.policySetting, error.code, error.message]));
    process.exit();`;
  const inProject = await project(elsewhere, { "main.js": main });
  expect(JSON.parse(await inProject("node", "main.js", hub.url))).toEqual([
    "signers",
    "refused",
    expect.stringContaining("The hub would refuse this: only members"),
  ]);
});

test("the page warns a voter who pays its margin away, and names a voter that has gone quiet", async ({
  page,
  run,
}) => {
  const hub = await run(team("--voter=alice", "--voter=bob", `--voter=${addressOf("11".repeat(32))}`));
  await hub.seal();
  await asAlice(page, hub);
  await expect(page.getByText("gone quiet")).toBeHidden();
  await go(page, "");
  const notice = `The voter ${shortOf("11".repeat(32))} (30 %) has gone quiet. Holders of 60 % of the voting power still vote, 10 % more than backing needs, with no voter to spare.`;
  await sealUntil(page, (expect) => expect(page.getByText(notice)).toBeVisible());
  await expect(status(page)).not.toContainText("forged");
  await reviewTransfer(page, "22".repeat(32), "100000");
  await expect(dialog(page)).toContainText("which is no majority. Backing and certifying would stop");
});

test("Questions folds away what only strangers have asked, until a holder forecasts it", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  await potlight("keygen", "--label=stranger", "-C", hub.data);
  await ask(hub, "alice", "Will it rain?");
  await ask(hub, "stranger", "Buy my coin?");
  await open(page, hub.url);
  await expect(page.locator(".question")).toHaveText([/Will it rain/]);
  await go(page, "questions");
  await expect(page.locator(".question")).toHaveText([/Will it rain/]);
  await expect(
    page.getByText("Folded away: 1 question that no holder of voting power has asked or forecast."),
  ).toBeVisible();
  await button(page, "Show them").click();
  await expect(page.locator(".question")).toHaveText([/Buy my coin/]);
  const market = (await page.locator(".question a").first().getAttribute("href")).split("/").at(-1);
  await button(page, "Back to the others").click();
  await sealed(hub, "market", "bet", "--as=bob", "--market", market, "--probs=0.1,0.9");
  await expect(page.locator(".question")).toHaveCount(2);
  await expect(button(page, "Show them")).toBeHidden();
});

test("clone and the page say how much endowed trust is behind the canonical commit", async ({
  page,
  run,
  elsewhere,
}) => {
  const [hub, work] = [await run(Hub.quiet(1, "--perpetual-from-height=1")), new WorkingCopy(join(elsewhere, "work"))];
  await potlight("keygen", "--label=stranger", "-C", hub.data);
  await work.git("init");
  await work.write({ README: "Mine now.\n" }).commit("Take over");
  const route = await work.propose("--hub", hub.url, "-C", hub.data, "--as=stranger", "--probs=0.9,0.1");
  await hub.seal(2);
  const clone = (folder) => new WorkingCopy(elsewhere).potlight("clone", hub.url, folder);
  expect(await clone("one")).toContain("Warning: No holder of voting power bets on this commit.");
  await open(page, `${hub.url}#/${route}`);
  await expect(page.getByText("No holder of voting power bets on this commit.")).toBeVisible();
  for (const [signer, probs] of [
    ["alice", "0.1,0.9"],
    ["bob", "0.9,0.1"],
  ])
    await sealed(hub, "bet-proposal", "--as", signer, "--proposal", route.split("/")[1], "--probs", probs);
  const share = /Holders of 33.3.% of the voting power bet on this commit/;
  expect(await clone("two")).toMatch(share);
  await expect(page.getByText(share)).toBeVisible();
});

test("the guide's commands start a team's chain, take it through the loss of its hub, and replace a voter", async ({
  run,
  elsewhere,
}) => {
  test.setTimeout(400_000);
  const [hub, mirror, third] = [await freeAddress(), await freeAddress(), await freeAddress()];
  const health = async (address) => (await (await fetch(`http://${address}/health`)).json()).chains.main;
  const values = {
    "https://hub.example.org/": `http://${hub}/`,
    "https://mirror.example.org/": `http://${mirror}/`,
    "127.0.0.1:8788": mirror,
    "127.0.0.1:8789": third,
    "hub serve &": `hub serve --listen ${hub} --block-seconds 0.4 &`,
    "backup-data &": `backup-data --listen ${hub} --block-seconds 0.4 &`,
    COLLEAGUE_ADDRESS: addressOf(KEYS.alice),
    " --wait": " --wait --yes",
  };
  const [start, invite, pay, maintain, follow, name, backUp, newVoter, handOver] = examples("team.md", "sh", values);
  const [promote, comeBack] = examples("recovery.md", "sh", values);
  const shell = (text) => new WorkingCopy(elsewhere).shell(text);
  /** For commands that end in `&`. */
  const background = (text) => {
    const env = { ...process.env, PATH: `${dirname(binary)}:${process.env.PATH}` };
    const child = spawn("bash", ["-ec", `exec 2>&1\n${text}wait`], { cwd: elsewhere, env, detached: true });
    const daemon = Object.assign(new Daemon(), {
      start: () => daemon,
      dispose: () => runProgram("kill", ["-KILL", "--", `-${child.pid}`]),
    });
    child.stdout.on("data", (text) => {
      daemon.said += text;
    });
    return run(daemon);
  };
  const isCertifiedAgain = async () => {
    const { height } = await health(hub);
    await expect.poll(async () => (await health(hub)).certified_height ?? 0, PATIENT).toBeGreaterThan(height);
  };

  const first = await background(start).serves();
  expect((await shell(invite)).match(/#\/join\?/g)).toHaveLength(9);
  await shell(pay + maintain);
  await expect
    .poll(async () => (await (await fetch(`http://${hub}/chains/main/policy.json`)).json()).settings.maintainers)
    .toEqual([KEYS.alice]);
  await background(follow).serves();
  await shell(name);
  await expect.poll(async () => (await health(hub)).mirrored_height ?? 0).toBeGreaterThan(0);
  await shell(backUp);
  await isCertifiedAgain();

  await first.dispose();
  const second = await background(promote).serves();
  await isCertifiedAgain();
  expect((await runProgram(binary, ["hub", "serve", "--listen", third], { cwd: elsewhere })).status).toBe(1);
  await background(comeBack).serves();
  await answers(`http://${third}/health`);

  const voter = await background(newVoter).says("pot1");
  const address = voter.said.match(/pot1\w+/)[0];
  // The hub runs from the promoted backup by now.
  await shell(handOver.replaceAll("VOTER_ADDRESS", address).replaceAll("potlight-data", "backup-data"));
  await second.says("It may stop now");
  await shell("rm backup-data/keys/voter-1.key backup-data/keys/voter-2.key");
  await second.says("it has stopped");
  await isCertifiedAgain();
  const report = JSON.parse((await potlight("verify", `http://${third}/`, "--certified", "--json")).stdout);
  expect([report.kind, report.accounts[KEYS.alice].trust]).toEqual(["certified", "100000"]);
});

test("the release's unit is valid, and its command serves a team's chain through the release's proxy over TLS", async ({
  run,
  elsewhere,
}) => {
  const [address, secure, data, nginx] = [
    await freeAddress(),
    await freeAddress(),
    join(elsewhere, "data"),
    new Nginx(),
  ];
  const shipped = (name) => readFileSync(join(root, "deploy", name), "utf8").replaceAll("127.0.0.1:8787", address);
  const unit = shipped("potlight.service")
    .replace("/usr/local/bin/potlight", binary)
    .replace("/var/lib/potlight", data);
  writeFileSync(join(elsewhere, "potlight.service"), unit);
  const checked = await runProgram("systemd-analyze", ["verify", join(elsewhere, "potlight.service")]);
  expect([checked.status, checked.stderr.match(/potlight\.service.*/g)]).toEqual([0, null]);
  await outputOf(binary, ["hub", "init", "--team", "-C", data]);
  const [, ...args] = unit.match(/^ExecStart=(.*) \$POTLIGHT_FLAGS$/m)[1].split(" ");
  await run(new Daemon(...args)).serves();

  const [certificate, key] = ["fullchain.pem", "privkey.pem"].map((name) => join(nginx.folder, name));
  const subject = [
    "-subj",
    "/CN=localhost",
    "-addext",
    "subjectAltName=IP:127.0.0.1",
    "-addext",
    "basicConstraints=CA:FALSE",
  ];
  await outputOf("openssl", [
    "req",
    "-x509",
    "-newkey",
    "rsa:2048",
    "-nodes",
    "-keyout",
    key,
    "-out",
    certificate,
    ...subject,
  ]);
  const site = shipped("nginx.conf")
    .replaceAll("/etc/letsencrypt/live/hub.example.org", nginx.folder)
    .replace("listen 443", `listen ${secure}`);
  await run(nginx, site, "", { isRedirect: true });
  const redirect = await fetch(`${nginx.url}health`, { redirect: "manual" });
  expect([redirect.status, redirect.headers.get("location")]).toEqual([308, "https://127.0.0.1/health"]);
  const env = { ...process.env, SSL_CERT_FILE: certificate };
  const transfer = [
    "transfer",
    "--hub",
    `https://${secure}/`,
    "-C",
    data,
    "--as=treasury",
    "--to",
    KEYS.bob,
    "--amount=1000",
    "--yes",
  ];
  expect(String(await outputOf(binary, transfer, { env }))).toContain("The hub took the transfer");
});

test("the released package follows a team's chain, from genesis and from a certificate", async ({ run, elsewhere }) => {
  const hub = await run(team());
  await sealed(hub, "transfer", "--as=treasury", "--to=alice", "--amount=5000");
  await hub.sealDuring(expect.poll(() => hub.certifiedHeight().then(Number), PATIENT).toBeGreaterThan(16));
  const main = `import { connect } from "potlight";
    for (const state of [undefined, true]) {
      const chain = await connect(process.argv[2], { state });
      console.log(chain.status.verdict, String((await chain.account(process.argv[3])).trust));
      chain.close();
    }
    process.exit();`;
  const inProject = await project(elsewhere, { "main.js": main }, join(root, "tests/fixtures/package-2938615.tgz"));
  expect(await inProject("node", "main.js", hub.url, KEYS.alice)).toBe("replayed 5000\ncertified 5000\n");
});

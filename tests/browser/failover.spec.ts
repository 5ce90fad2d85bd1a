// A team's hub is killed again and again, under a page that stays open.

import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as after } from "node:timers/promises";
import { binary, KEYS } from "./support/hub.ts";
import { freeAddress } from "./support/ports.ts";
import { outputOf, runProgram } from "./support/programs.ts";
import { Daemon, setPolicy } from "./support/team.ts";
import {
  addWitness,
  backedHeight,
  entry,
  expect,
  go,
  pinOf,
  reviewTransfer,
  SEALED,
  sign,
  test,
} from "./support/test.ts";
import { asAliceAlone } from "./support/vaults.ts";

const [KILLS, K, BLOCK_SECONDS] = [20, 4, 0.3];
const PATIENT = { timeout: 90_000, intervals: [100] };

const random = (...labels) =>
  createHash("sha256")
    .update(`${process.env.POTLIGHT_SEED ?? 1} ${labels}`)
    .digest()
    .readUInt32BE() /
  2 ** 32;

const DUMP = `import sqlite3, sys
for (row,) in sqlite3.connect(sys.argv[1]).execute("SELECT block FROM blocks UNION ALL SELECT object FROM pending"):
  sys.stdout.buffer.write(row)`;

/** Adds every vote that a stopped hub has taken, sealed or not, to what is known by voter and height. */
async function collectVotes(data, votes) {
  const rows = (await outputOf("python3", ["-c", DUMP, join(data, "chains/main/chain.sqlite")])).toString("latin1");
  for (const [, slot, signature] of rows.matchAll(/evoter(X .{32}fheight.{1,5}?)jcandidates.*?csigX@(.{64})/gs))
    votes.set(slot, (votes.get(slot) ?? new Set()).add(signature));
}

test("twenty promotions lose nothing that was backed, and an open page sees no conflict", async ({
  page,
  run,
  elsewhere,
}) => {
  test.setTimeout(1_200_000);
  const potlight = (...args) => outputOf(binary, args, { cwd: elsewhere });
  const folder = (name) => join(elsewhere, name);
  const serve = (data, address, ...more) => run(Daemon.hub(data, address, BLOCK_SECONDS, ...more));
  const [addresses, mirrorAddress] = [[await freeAddress(), await freeAddress()], await freeAddress()];
  await potlight("hub", "init", "--team", `--k=${K}`, `--mirror=http://${mirrorAddress}/`, "-C", "first");
  let hub = await serve(folder("first"), addresses[0]).serves();
  let mirror = await serve(folder("mirror"), mirrorAddress, "--follow", hub.url).serves();
  await potlight(
    "transfer",
    "--hub",
    hub.url,
    "-C",
    "first",
    "--as=treasury",
    "--to",
    KEYS.alice,
    "--amount=100000",
    "--yes",
    "--wait",
  );
  await asAliceAlone(page, hub);
  await addWitness(page, mirror.url);
  await page.evaluate(() => {
    globalThis.verdicts = new Set();
    const note = () => globalThis.verdicts.add(document.querySelector("#status")?.dataset.verdict);
    new MutationObserver(note).observe(document.body, { subtree: true, attributeFilter: ["data-verdict"] });
  });

  const [votes, voters, recoveries] = [new Map(), [], []];
  const isBackedAbove = (height) =>
    expect.poll(async () => (await hub.health()).backed_height, PATIENT).toBeGreaterThan(height);
  for (let kill = 0; kill < KILLS; kill++) {
    const isMirrorPromoted = kill >= KILLS / 2 && kill % 2 === 0;
    if (kill === KILLS / 2) {
      // The keys move to machines of their own, each with its record.
      await hub.dispose();
      mkdirSync(folder("voters"));
      renameSync(join(hub.data, "keys"), folder("voters/keys"));
      hub = await serve(hub.data, hub.address).serves();
      const follow = addresses.flatMap((address) => ["--follow", `http://${address}/`]);
      for (const name of readdirSync(folder("voters/keys")).filter((name) => name.startsWith("voter-")))
        voters.push(run(new Daemon("vote", "-C", folder("voters"), "--as", name.replace(".key", ""), ...follow)));
    }
    setPolicy(hub.data, "voters_rest_when_idle", kill % 3 === 0);
    const backup = folder(`backup-${kill}`);
    await potlight("hub", "backup", backup, "-C", hub.data);
    await isBackedAbove((await hub.health()).height);

    mirror.process.kill("SIGSTOP");
    const [lag, { height: held }] = [kill % (K + 1), await hub.health()];
    await expect.poll(async () => (await hub.health()).height, { intervals: [20] }).toBeGreaterThanOrEqual(held + lag);
    await after(random(kill) * BLOCK_SECONDS * 1000);
    const [lost, { backed_height: backed }] = [hub, await hub.health()];
    const backedBlock = (server) =>
      fetch(`${server.url}chains/main/blocks?from=${backed}&limit=1`).then((reply) => reply.text());
    const lastBacked = await backedBlock(lost);
    await lost.dispose();
    const away = kill % 3 === 1 ? voters[kill % voters.length] : undefined;
    away?.process.kill("SIGSTOP");
    mirror.process.kill("SIGCONT");
    await collectVotes(lost.data, votes);
    const isPaying = kill % 5 === 2;
    if (isPaying) {
      await reviewTransfer(page, KEYS.bob, `0.${kill + 100}`);
      await sign(page);
    }

    // Every other time, the new hub has the old one's address.
    const [next, spare] = kill % 4 < 2 ? addresses : addresses.toReversed();
    if (isMirrorPromoted) await mirror.dispose();
    const data = isMirrorPromoted ? mirror.data : backup;
    const { height: promotedAt } = JSON.parse(await potlight("hub", "promote", "-C", data, "--json"));
    hub = await serve(data, next).serves();
    if (isMirrorPromoted || next !== lost.address) {
      await mirror.dispose();
      mirror = await serve(isMirrorPromoted ? backup : mirror.data, mirrorAddress, "--follow", hub.url).serves();
    }
    await isBackedAbove(promotedAt);
    recoveries.push((await hub.health()).height - promotedAt);
    expect(await backedBlock(hub)).toBe(lastBacked);

    const old = await runProgram(binary, ["hub", "serve", "-C", lost.data, "--listen", spare], { timeout: 60_000 });
    expect([old.status, old.stdout, old.stderr]).toEqual([1, "", expect.stringContaining("has gone on elsewhere")]);
    if (away) {
      away.said = "";
      away.process.kill("SIGCONT");
      const lastVote = () => Number([...away.said.matchAll(/Voted for \S+ at height (\d+)/g)].at(-1)?.[1]);
      await expect.poll(lastVote, PATIENT).toBeGreaterThan((await hub.health()).height);
    }
    if (isPaying) {
      await go(page, "outbox");
      await expect(entry(page, `0.${kill + 100}`)).toHaveAttribute("data-stage", SEALED, PATIENT);
    }
  }

  await expect.poll(() => backedHeight(page), PATIENT).toBeGreaterThan((await hub.health()).height);
  expect(
    [...(await page.evaluate(() => [...globalThis.verdicts]))].filter((verdict) => /conflict|invalid/.test(verdict)),
  ).toEqual([]);
  expect((await pinOf(page)).disputes).toBeUndefined();
  expect(voters.map((voter) => voter.process.exitCode)).toEqual([null, null, null]);
  await hub.dispose();
  await collectVotes(hub.data, votes);
  expect(votes.size).toBeGreaterThan(3 * KILLS);
  expect([...votes.values()].filter((signatures) => signatures.size > 1)).toEqual([]);
  console.log(`Blocks from each promotion until a new one was backed, with K = ${K}: ${recoveries.join(" ")}`);
});

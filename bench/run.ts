// Prints the table of docs/performance.md. Arguments name the sections to run; with none, all do.

import { readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { type Chain, Host } from "./host.ts";
import { checkFile, longestTask, peakMemory, reload, sync, withPage } from "./product.ts";

const [dist = "", work = "", generator = "", ...wanted] = process.argv.slice(2);
const WORKERS = 2;
const REPEATS = Number(process.env.POTLIGHT_BENCH_REPEATS ?? 3);
const PEERS = ["WebCrypto", "libsodium.js", "@noble/curves", "ed25519-dalek loop"];
/** Enough signatures to rank the peers. The fastest is then timed on all. */
const RANKING_CLAIMS = 6000;
const REPLAY = { blocks: 20_000, objects: 20, accounts: 1000, markets: 1000 };
const host = new Host(dist, work, generator);

async function median(measure: () => Promise<number>, repeats = REPEATS): Promise<number> {
  const results: number[] = [];
  while (results.length < repeats) results.push(await measure());
  return results.sort((a, b) => a - b)[repeats >> 1] ?? Number.NaN;
}

const row = (measure: string, result: string, from: string): void =>
  console.log(`| ${measure} | ${result} | ${from} |`);
const ms = (time: number): string => `${Math.round(time)} ms`;
const ratio = (measure: string, over: number, under: number, note = ""): void =>
  row(measure, `${(over / under).toFixed(2)}×`, `${note}${ms(over)} / ${ms(under)}`);

const synced = new Map<string, number>();
async function syncTime(chain: Chain, workers = WORKERS): Promise<number> {
  const key = `${chain.slug} ${workers}`;
  const time = synced.get(key) ?? (await median(() => withPage(workers, (page) => sync(page, host, chain))));
  synced.set(key, time);
  return time;
}

function signatureTime(name: string, chain: Chain, limit = 1e9, workers = WORKERS, repeats = REPEATS): Promise<number> {
  return withPage(workers, async (page) => {
    await page.goto(`${host.url}peers/`);
    const url = `${host.url}chains/${chain.slug}/claims.bin`;
    return median(() => page.evaluate((...args) => bench.timeSignatures(...args), name, url, workers, limit), repeats);
  });
}

async function againstFastestPeer(measure: string, chain: Chain): Promise<void> {
  const ranking: [string, number][] = [];
  for (const peer of PEERS) ranking.push([peer, await signatureTime(peer, chain, RANKING_CLAIMS, WORKERS, 1)]);
  const [[fastest] = [""]] = ranking.sort(([, a], [, b]) => a - b);
  ratio(measure, await signatureTime(fastest, chain), await syncTime(chain), `${fastest} `);
  const rates = ranking.map(([peer, time]) => `${peer} ${Math.round((time * 1000) / RANKING_CLAIMS)}`);
  row("… the peers, in µs per signature", "", rates.join(", "));
}

const sections: Record<string, () => Promise<void>> = {
  async arithmetic() {
    const chain = host.chain({ blocks: 100_000 });
    const time = (name: string) => signatureTime(name, chain, 49_152, 1);
    ratio(
      "two lanes against curve25519-dalek, in the same batches",
      await time("batch on curve25519-dalek"),
      await time("batch on two lanes"),
    );
  },
  async headers() {
    const chain = host.chain({ blocks: 100_000 });
    await againstFastestPeer("100,000 headers from 16 proposers, against the fastest peer", chain);
    ratio("two workers against one", await syncTime(chain, 1), await syncTime(chain));
  },
  distinct: () =>
    againstFastestPeer("the same with every proposer different", host.chain({ blocks: 100_000, proposers: 100_000 })),
  async replay() {
    const chain = host.chain(REPLAY);
    ratio(
      "full replay, stored, against checking its signatures alone",
      await syncTime(chain),
      await signatureTime("Potlight", chain),
    );
  },
  "replay-peers": () =>
    againstFastestPeer("full replay against the fastest peer's signatures alone", host.chain(REPLAY)),
  async fault() {
    const { folder, tip } = host.chain({ blocks: 100_000 });
    const [clean, bad] = [join(folder, "snapshot.cbor"), join(folder, "bad.cbor")];
    // In the last header's S, which only the equation can catch.
    writeFileSync(
      bad,
      readFileSync(clean).map((byte, at, all) => (at === all.length - 9 ? byte ^ 1 : byte)),
    );
    const time = (path: string, tip?: string) =>
      median(() => withPage(WORKERS, (page) => checkFile(page, host, path, tip)));
    ratio("finding one bad signature, against the clean run", await time(bad), await time(clean, tip));
  },
  async reload() {
    const time = (blocks: number) =>
      withPage(WORKERS, async (page) => {
        const chain = host.chain({ blocks, objects: 4, accounts: 1000, markets: blocks / 100 });
        await sync(page, host, chain);
        await page.waitForFunction(() => navigator.serviceWorker.controller);
        return median(() => reload(page, chain), 2 * REPEATS + 1);
      });
    ratio("reload to verdict, 100,000 blocks stored against 1,000", await time(100_000), await time(1000));
  },
  async scaling() {
    const small = { ...REPLAY, blocks: 2000, markets: 100 };
    for (const [name, base, tenfold] of [
      ["headers", { blocks: 100_000 }, { blocks: 1_000_000 }],
      ["blocks", small, REPLAY],
      ["accounts", small, { ...small, accounts: 10_000 }],
      ["settled markets", REPLAY, { ...REPLAY, markets: 10_000 }],
    ] as const) {
      ratio(`ten times the ${name}`, await syncTime(host.chain(tenfold)), await syncTime(host.chain(base)));
    }
  },
  async memory() {
    const peak = await withPage(WORKERS, (page) => peakMemory(page, host, host.chain({ blocks: 1_000_000 }), WORKERS));
    row("peak memory over 1,000,000 headers", `${Math.round(peak / 1e6)} MB`, "");
  },
  async tasks() {
    const { wall, cpu } = await withPage(WORKERS, (page) => longestTask(page, host, host.chain(REPLAY)));
    row("longest main-thread task while syncing", ms(wall), `${ms(cpu)} of CPU time`);
  },
};

await host.start();
console.log(`${await withPage(1, (page) => page.browser().version())}, ${cpus().length} × ${cpus()[0]?.model}\n`);
console.log("| measure | result | from |\n| --- | --- | --- |");
for (const name of wanted.length > 0 ? wanted : Object.keys(sections)) {
  const section = sections[name];
  if (!section) throw new Error(`the sections are ${Object.keys(sections).join(", ")}`);
  await section();
}
host.stop();

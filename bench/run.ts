// Prints the table of docs/performance.md. Arguments name the sections to run; with none, all do.

import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join, relative } from "node:path";
import { CertifiedChain } from "./certified.ts";
import { type Chain, Host, type Shape } from "./host.ts";
import { Link } from "./link.ts";
import { chainOfQuestions, turnPages } from "./lists.ts";
import { phoneVisits } from "./phone.ts";
import { checkFile, peakMemory, reload, storedBytes, sync, syncHidden, withPage } from "./product.ts";
import { longestTaskOfPage, longestTaskOfWidget } from "./tasks.ts";
import { demoSegment, fetchPlain } from "./wire.ts";

const [dist = "", work = "", programs = "", ...wanted] = process.argv.slice(2);
const WORKERS = 2;
const REPEATS = Number(process.env.POTLIGHT_BENCH_REPEATS ?? 3);
const PEERS = ["WebCrypto", "libsodium.js", "@noble/curves", "ed25519-dalek loop"];
/** Enough signatures to rule out the slow peers, but not to tell close ones apart. */
const RANKING_CLAIMS = 6000;
const CLOSE_RATIO = 1.5;
const PLAYOFF_CLAIMS = 100_000;
const HEADERS = { blocks: 100_000 };
const REPLAY = { blocks: 20_000, objects: 20, accounts: 1000, markets: 1000 };
const host = new Host(dist, work, join(programs, "make-chain"));

/** Gives milliseconds. */
type Timing = () => Promise<number>;

const row = (measure: string, result: string, from: string): void =>
  console.log(`| ${measure} | ${result} | ${from} |`);
const kb = (bytes: number): string => `${Math.round(bytes / 1000)} KB`;
const ms = (time: number): string => `${Math.round(time)} ms`;

/** The two sides take turns, and each counts its best time: other load on a machine only ever adds. */
async function ratio(measure: string, over: Timing, under: Timing, note = "", repeats = REPEATS): Promise<void> {
  let [above, below] = [Infinity, Infinity];
  for (let turn = 0; turn < repeats; turn++)
    [above, below] = [Math.min(above, await over()), Math.min(below, await under())];
  row(measure, `${(above / below).toFixed(2)}×`, `${note}${ms(above)} / ${ms(below)}`);
}

const syncing = (shape: Shape, workers = WORKERS): Timing => {
  const chain = host.chain(shape);
  return () => withPage(workers, (page) => sync(page, host, chain));
};

const signatures = (name: string, shape: Shape, limit = 1e9, workers = WORKERS): Timing => {
  const url = `${host.url}chains/${host.chain(shape).slug}/claims.bin`;
  return () =>
    withPage(workers, async (page) => {
      await page.goto(`${host.url}peers/`);
      return page.evaluate((...args) => bench.timeSignatures(...args), name, url, workers, limit);
    });
};

const segments = ({ folder }: Chain, kind: "blocks" | "headers"): string[] =>
  readdirSync(join(folder, kind)).map((name) => join(folder, kind, name));

/** The peers with their best times of `turns`, the fastest first. */
async function rank(peers: string[], shape: Shape, claims: number, turns: number): Promise<[string, number][]> {
  const best = new Map<string, number>();
  for (let turn = 0; turn < turns; turn++) {
    for (const peer of peers) {
      best.set(peer, Math.min(best.get(peer) ?? Infinity, await signatures(peer, shape, claims)()));
    }
  }
  return [...best].sort(([, a], [, b]) => a - b);
}

async function againstFastestPeer(measure: string, shape: Shape): Promise<void> {
  const ranking = await rank(PEERS, shape, RANKING_CLAIMS, 1);
  const limit = CLOSE_RATIO * Math.min(...ranking.map(([, time]) => time));
  const close = ranking.filter(([, time]) => time <= limit).map(([peer]) => peer);
  // One slow run of the fastest would pit us against a slower peer.
  const [[fastest] = [""]] = await rank(close, shape, PLAYOFF_CLAIMS, REPEATS);
  await ratio(measure, signatures(fastest, shape), syncing(shape), `${fastest} `);
  const rates = ranking.map(([peer, time]) => `${peer} ${Math.round((time * 1000) / RANKING_CLAIMS)}`);
  row("… the peers, in µs per signature", "", rates.join(", "));
}

const sections: Record<string, () => Promise<void>> = {
  async arithmetic() {
    const batches = (arithmetic: string) => signatures(`batch on ${arithmetic}`, HEADERS, 1e9, 1);
    for (const ours of ["two lanes", "two fused lanes"]) {
      await ratio(`${ours} against curve25519-dalek, in the same batches`, batches("curve25519-dalek"), batches(ours));
    }
  },
  headers: () => againstFastestPeer("100,000 headers from 16 proposers, against the fastest peer", HEADERS),
  distinct: () => againstFastestPeer("the same with every proposer different", { ...HEADERS, proposers: 100_000 }),
  workers: () => ratio("two workers against one", syncing(HEADERS, 1), syncing(HEADERS)),
  replay: () => againstFastestPeer("a stored replay against the fastest peer's signatures alone", REPLAY),
  async stored() {
    const chain = host.chain(REPLAY);
    const stored = await withPage(WORKERS, (page) => storedBytes(page, host, chain));
    const plain = segments(chain, "blocks").reduce((sum, file) => sum + statSync(file).size, 0);
    row("bytes stored, against the chain's", `${(stored / plain).toFixed(2)}×`, `${kb(stored)} / ${kb(plain)}`);
  },
  async fault() {
    const { folder, tip } = host.chain(HEADERS);
    const [clean, bad] = [join(folder, "snapshot.cbor"), join(folder, "bad.cbor")];
    // In the last header's S, which only the equation can catch.
    writeFileSync(
      bad,
      readFileSync(clean).map((byte, at, all) => (at === all.length - 9 ? byte ^ 1 : byte)),
    );
    const check = (path: string, tip?: string) => () => withPage(WORKERS, (page) => checkFile(page, host, path, tip));
    await ratio("finding one bad signature, against the clean run", check(bad), check(clean, tip));
  },
  reload() {
    const stored = (blocks: number, work: (reloading: Timing) => Promise<void>) =>
      withPage(WORKERS, async (page) => {
        const chain = host.chain({ blocks, objects: 4, accounts: 1000, markets: blocks / 100 });
        await sync(page, host, chain);
        await page.waitForFunction(() => navigator.serviceWorker.controller);
        await work(() => reload(page, chain));
      });
    const measure = "reload to verdict, 100,000 blocks stored against 1,000";
    return stored(100_000, (long) => stored(1000, (short) => ratio(measure, long, short, "", 2 * REPEATS)));
  },
  async scaling() {
    const small = { ...REPLAY, blocks: 2000, markets: 100 };
    for (const [name, base, tenfold] of [
      ["headers", HEADERS, { blocks: 1_000_000 }],
      ["blocks", small, REPLAY],
      ["accounts", small, { ...small, accounts: 10_000 }],
      ["settled markets", REPLAY, { ...REPLAY, markets: 10_000 }],
    ] as const) {
      await ratio(`ten times the ${name}`, syncing(tenfold), syncing(base));
    }
  },
  hidden() {
    const shape = { ...REPLAY, blocks: 2000, markets: 100 };
    const hidden = () => withPage(WORKERS, (page) => syncHidden(page, host, host.chain(shape)));
    return ratio("a replay in a hidden tab, against a visible one", hidden, syncing(shape));
  },
  async certified() {
    const tools = { generator: join(programs, "potlight-bench-certified"), potlight: join(programs, "potlight") };
    const [old, young] = [new CertifiedChain(host, tools, 1_000_000), new CertifiedChain(host, tools, 2000)];
    const visit = (chain: CertifiedChain) => withPage(WORKERS, (page) => chain.firstVisit(page));
    const timed = (chain: CertifiedChain) => async () => (await visit(chain)).ms;
    await ratio("first visit until balances show, 1,000,000 blocks against 2,000", timed(old), timed(young));
    row("chain data until then", kb((await visit(old)).dataBytes), `${kb((await visit(young)).dataBytes)} for 2,000`);
    for (const tag of ["pot-account", "pot-market"] as const) {
      const { code, data } = await withPage(WORKERS, (page) => old.widget(page, tag));
      row(`a certified ${tag}: its code, gzipped; its data`, `${kb(code)}; ${kb(data)}`, "");
    }
    await ratio(
      "restart of a hub, 1,000,000 blocks against 2,000",
      () => old.restart(),
      () => young.restart(),
      "",
      2 * REPEATS,
    );
    for (const [name, { ids }] of [
      ["1,000,000", old],
      ["2,000", young],
    ] as const) {
      const rest = ids.workedMs - ids.certifyingMs;
      const share = `${((100 * ids.certifyingMs) / rest).toFixed(1)} %`;
      row(`what certifying adds to the hub's work, at ${name} blocks`, share, `${ms(ids.certifyingMs)} / ${ms(rest)}`);
    }
  },
  async wire() {
    const { plain, sent } = await demoSegment(join(programs, "potlight"));
    const share = `${((100 * sent) / plain).toFixed(1)} %`;
    row("a block segment of the demo on the wire, against its CBOR", share, `${kb(sent)} / ${kb(plain)}`);

    const chain = host.chain(REPLAY);
    const blocks = segments(chain, "blocks");
    const sum = (bytes: (file: string) => Buffer) => blocks.reduce((sum, file) => sum + bytes(file).length, 0);
    const sizes = `${kb(sum((file) => host.gzipped(file)))} gzipped of ${kb(sum(readFileSync))}: `;
    // Now, since the host shares the cores with what is measured.
    for (const file of segments(chain, "headers")) host.gzipped(file);
    host.link = new Link(50, 40);
    const fetching = () => fetchPlain(blocks.map((file) => host.url + relative(work, file)));
    await ratio(
      "a full replay at 50 Mbit/s and 40 ms, against only fetching the plain segments",
      syncing(REPLAY),
      fetching,
      sizes,
    );
    host.link = undefined;
  },
  async phone() {
    for (const { measure, times, bytes } of await phoneVisits(join(programs, "potlight"), REPEATS)) {
      row(`at 1.6 Mbit/s and 150 ms: ${measure}`, ms(Math.min(...times)), `${times.map(ms).join(", ")}; ${kb(bytes)}`);
    }
  },
  async lists() {
    const listing = (questions: number): Timing => {
      const link = chainOfQuestions(host, join(programs, "potlight"), questions);
      return () => withPage(WORKERS, (page) => turnPages(page, link));
    };
    await ratio("turning a page of the list, 10,000 open questions against 100", listing(10_000), listing(100));
  },
  async memory() {
    const peak = await withPage(WORKERS, (page) => peakMemory(page, host, host.chain({ blocks: 1_000_000 }), WORKERS));
    row("peak memory over 1,000,000 headers", `${Math.round(peak / 1e6)} MB`, "");
  },
  async tasks() {
    for (const [measure, trace] of [
      ["longest main-thread task while syncing", longestTaskOfPage],
      ["longest task that a widget puts on its host's thread", longestTaskOfWidget],
    ] as const) {
      const { wall, cpu, total } = await withPage(WORKERS, (page) => trace(page, host, host.chain(REPLAY)));
      row(measure, ms(wall), `${ms(cpu)} of CPU time, in a replay of ${ms(total)}`);
    }
  },
};

await host.start();
console.log(`${await withPage(1, (page) => page.browser().version())}, ${cpus().length} × ${cpus()[0]?.model}\n`);
console.log("| measure | result | from |\n| --- | --- | --- |");
for (const name of wanted.length > 0 ? wanted : Object.keys(sections)) {
  const section = sections[name];
  if (!section) throw new Error(`the sections are ${Object.keys(sections).join(", ")}`);
  host.files.clear();
  host.served = [];
  await section();
}
host.stop();

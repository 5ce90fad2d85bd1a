// Real hub processes on loopback.

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as after } from "node:timers/promises";
import { publicKeyOf } from "./keys.ts";
import { freeAddress } from "./ports.ts";
import { outputOf, runProgram } from "./programs.ts";

export const root = resolve(import.meta.dirname, "../../..");
const quickSite = join(root, "target/demo-build/site");
/** What `scripts/demo` builds. */
export const QUICK_BUILD = { binary: join(root, "target/demo-build/potlight"), siteArgs: ["--site", quickSite] };
const RELEASE = { binary: join(root, "target/release/potlight"), siteArgs: [] };
export const { binary, siteArgs } = process.env.POTLIGHT_QUICK ? QUICK_BUILD : RELEASE;
export const dist = process.env.POTLIGHT_QUICK ? quickSite : join(root, "dist");

export const potlight = (...args) => runProgram(binary, args);

/** The endowed keys of every quiet chain, which the prepared vaults hold too. */
const SECRETS = Object.fromEntries(["alice", "bob"].map((name) => [name, createHash("sha256").update(name).digest()]));
export const KEYS = { alice: publicKeyOf(SECRETS.alice), bob: publicKeyOf(SECRETS.bob) };

const running = new Set();
let quietChains = 0;

/** Has each hub that waits for the test seal one block. */
export const sealEverywhere = () => Promise.all([...running].filter((hub) => !hub.hasClock).map((hub) => hub.seal()));

/** Seals only when told to. `blockSeconds` is the pace that it claims, by which clients poll and estimate dates. */
export class Hub {
  url = "";
  process = null;
  hasClock = false;
  binary = binary;
  siteArgs = siteArgs;
  data = mkdtempSync(join(tmpdir(), "potlight-test-"));

  constructor(command, slug, blockSeconds) {
    Object.assign(this, { command, slug, blockSeconds });
  }

  static demo(blockSeconds, ...args) {
    return new Hub(["demo", ...(args.includes("--seed") ? [] : ["--seed", "1"]), ...args], "demo", blockSeconds);
  }

  /** A chain on which nothing happens but what the test does. `alice` and `bob` hold all its trust. */
  static quiet(blockSeconds, ...initArgs) {
    const hub = new Hub(["hub", "serve"], "quiet", blockSeconds);
    mkdirSync(join(hub.data, "keys"));
    for (const [name, secret] of Object.entries(SECRETS)) {
      writeFileSync(join(hub.data, "keys", `${name}.key`), secret, { mode: 0o600 });
    }
    const endowments = ["--endow", "alice=1000000", "--endow", "bob=500000"];
    // Two that begin in the same second would otherwise be one chain.
    const note = initArgs.includes("--note") ? [] : ["--note", `Quiet chain ${++quietChains}`];
    hub.founding = ["hub", "init", "--slug", "quiet", "-C", hub.data, ...endowments, ...note, ...initArgs];
    return hub;
  }

  /** A quiet chain with one market, which is open from genesis. */
  static withMarket(blockSeconds) {
    const file = join(root, "tests/fixtures/core-predictions.json");
    return Hub.quiet(blockSeconds, "--core-predictions", file);
  }

  /** For a test about time, or of a program that waits for blocks by itself. */
  byTheClock() {
    return Object.assign(this, { hasClock: true });
  }

  /** Starts another hub on a copy of this one's data. They share the block that is already proposed, and no later one. */
  async fork(run) {
    await this.stop("SIGTERM");
    const twin = new Hub(this.command, this.slug, this.blockSeconds);
    cpSync(this.data, twin.data, { recursive: true });
    await Promise.all([this.start(), run(twin)]);
    await this.seal();
    // A block is dated in seconds, and would otherwise differ from its twin by nothing.
    await after(1100);
    await twin.seal();
    return twin;
  }

  /** Starts on a free port, or after a stop, on the same one again. */
  async start(address) {
    if (this.founding && !this.url) await outputOf(binary, this.founding);
    const listen = address ?? (this.url ? new URL(this.url).host : await freeAddress());
    const args = ["--data", this.data, "--listen", listen, "--block-seconds", String(this.blockSeconds)];
    if (!this.hasClock) args.push("--seal-on-request");
    this.process = spawn(this.binary, [...this.command, ...args, ...this.siteArgs], {
      stdio: ["ignore", "pipe", "pipe"],
    });
    let log = "";
    this.process.stderr.on("data", (text) => {
      log += text;
    });
    this.url = await new Promise((found, failed) => {
      this.process.stdout.on("data", (line) => found(String(line).match(/http:\S+/)[0]));
      this.process.on("exit", () => failed(new Error(`the hub did not start: ${log}`)));
    });
    running.add(this);
    return this;
  }

  async stop(signal = "SIGKILL") {
    running.delete(this);
    if (this.process?.kill(signal)) await once(this.process, "exit");
    this.process = null;
  }

  async dispose() {
    await this.stop();
    rmSync(this.data, { recursive: true, force: true });
  }

  route(path) {
    return `${this.url}chains/${this.slug}/${path}`;
  }

  async tip() {
    return (await fetch(this.route("tip.json"))).json();
  }

  async bytes(path) {
    return Buffer.from(await (await fetch(this.route(path))).arrayBuffer());
  }

  /** Gives the new tip. An object that is pending is in the second block, since the first is already proposed. */
  async seal(blocks = 1) {
    const response = await fetch(this.route("seal"), { method: "POST", body: JSON.stringify({ blocks }) });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }

  async sealTo(height) {
    return this.seal(Math.max(0, height - (await this.tip()).height));
  }

  /** Seals for as long as a program that waits for blocks runs, and gives its result. */
  async sealDuring(work) {
    const ended = work.then(
      () => true,
      () => true,
    );
    while (!(await Promise.race([ended, after(200)]))) await this.seal();
    return work;
  }

  async certifiedHeight() {
    return (await (await fetch(`${this.url}health`)).json()).chains[this.slug].certified_height;
  }

  async certify(height) {
    while ((await this.certifiedHeight()) < height) await this.seal();
  }

  /** The demo's simulated keys, and its faucet's. */
  async about() {
    return (await fetch(this.route("demo.json"))).json();
  }

  async lie(lie) {
    const response = await fetch(this.route("lie"), { method: "POST", body: JSON.stringify({ lie }) });
    if (!response.ok) throw new Error(await response.text());
  }

  /** The command line's own replay of this hub. */
  async report() {
    return JSON.parse((await potlight("verify", this.url, "--slug", this.slug, "--json")).stdout);
  }

  keyFile(label) {
    return readFileSync(join(this.data, "keys", `${label}.key`));
  }

  /** A link that pins this chain, opened from `site` and served by `hubUrl`. */
  async link({ site = this.url, hubUrl = this.url, route = "", ...more } = {}) {
    const { chain_id: chain, rules_id: rules } = await this.report();
    return `${site}#/${route}?${new URLSearchParams({ hub: hubUrl, slug: this.slug, chain, rules, ...more })}`;
  }
}

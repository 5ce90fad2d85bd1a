// Real hub processes on loopback.

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { freeAddress } from "./ports.ts";

export const root = resolve(import.meta.dirname, "../../..");
export const dist = join(root, "dist");
export const binary = process.env.POTLIGHT_BIN ?? join(root, "target/release/potlight");
/** Set both to test a development build of the page without rebuilding the binary. */
const siteArgs = process.env.POTLIGHT_BIN ? ["--site", dist] : [];

export function potlight(...args) {
  return spawnSync(binary, args, { encoding: "utf8", maxBuffer: 1 << 28 });
}

export class Hub {
  url = "";
  process = null;
  data = mkdtempSync(join(tmpdir(), "potlight-test-"));

  constructor(command, slug, blockSeconds) {
    Object.assign(this, { command, slug, blockSeconds });
  }

  static demo(blockSeconds, ...args) {
    return new Hub(["demo", ...args], "demo", blockSeconds);
  }

  /** A chain on which nothing happens but what the test does. `alice` and `bob` hold all its trust. */
  static quiet(blockSeconds, ...initArgs) {
    const hub = new Hub(["hub", "serve"], "quiet", blockSeconds);
    const endowments = ["--endow", "alice=1000000", "--endow", "bob=500000"];
    execFileSync(binary, ["hub", "init", "--slug", "quiet", "-C", hub.data, ...endowments, ...initArgs]);
    return hub;
  }

  /** A quiet chain with one market, which is open from genesis. */
  static withMarket(blockSeconds) {
    const file = join(root, "tests/fixtures/core-predictions.json");
    return Hub.quiet(blockSeconds, "--core-predictions", file);
  }

  /** Another hub on a copy of this one's data, which must be at rest. The two then seal different blocks. */
  twin() {
    const twin = new Hub(this.command, this.slug, this.blockSeconds);
    cpSync(this.data, twin.data, { recursive: true });
    return twin;
  }

  /** Starts on a free port, or after a stop, on the same one again. */
  async start(address) {
    const listen = address ?? (this.url ? new URL(this.url).host : await freeAddress());
    const args = ["--data", this.data, "--listen", listen, "--block-seconds", String(this.blockSeconds), ...siteArgs];
    this.process = spawn(binary, [...this.command, ...args], { stdio: ["ignore", "pipe", "pipe"] });
    let log = "";
    this.process.stderr.on("data", (text) => {
      log += text;
    });
    this.url = await new Promise((found, failed) => {
      this.process.stdout.on("data", (line) => found(String(line).match(/http:\S+/)[0]));
      this.process.on("exit", () => failed(new Error(`the hub did not start: ${log}`)));
    });
    return this;
  }

  async stop(signal = "SIGKILL") {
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

  async reach(height) {
    while ((await this.tip()).height < height) await new Promise((wake) => setTimeout(wake, 100));
  }

  /** A declaration opens a minute after its review, so the tests that wait for one run the hub faster meanwhile. */
  async hurry(blocks) {
    const [target, usual] = [(await this.tip()).height + blocks, this.blockSeconds];
    for (const seconds of [0.05, usual]) {
      await this.stop("SIGTERM");
      this.blockSeconds = seconds;
      await (await this.start()).reach(target);
    }
  }

  async certifiedHeight() {
    return (await (await fetch(`${this.url}health`)).json()).chains[this.slug].certified_height;
  }

  async certify(height) {
    while ((await this.certifiedHeight()) < height) await new Promise((wake) => setTimeout(wake, 100));
  }

  async lie(lie) {
    const response = await fetch(this.route("lie"), { method: "POST", body: JSON.stringify({ lie }) });
    if (!response.ok) throw new Error(await response.text());
  }

  /** The command line's own replay of this hub. */
  report() {
    return JSON.parse(potlight("verify", this.url, "--slug", this.slug, "--json").stdout);
  }

  keyFile(label) {
    return readFileSync(join(this.data, "keys", `${label}.key`));
  }

  /** A link that pins this chain, opened from `site` and served by `hubUrl`. */
  link({ site = this.url, hubUrl = this.url, route = "", ...more } = {}) {
    const { chain_id: chain, rules_id: rules } = this.report();
    return `${site}#/${route}?${new URLSearchParams({ hub: hubUrl, slug: this.slug, chain, rules, ...more })}`;
  }
}

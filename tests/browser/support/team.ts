// The processes of a team's chain, which run by the clock.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { binary, siteArgs } from "./hub.ts";

/** A command that keeps running, with all that it has said. */
export class Daemon {
  said = "";

  constructor(...args) {
    this.args = args;
  }

  static hub(data, address, blockSeconds, ...more) {
    const args = ["-C", data, "--listen", address, "--block-seconds", String(blockSeconds), ...siteArgs, ...more];
    return Object.assign(new Daemon("hub", "serve", ...args), { data, address, url: `http://${address}/` });
  }

  start() {
    this.process = spawn(binary, this.args, { stdio: ["ignore", "pipe", "pipe"] });
    this.ended = once(this.process, "close").then(([status]) => status);
    for (const stream of [this.process.stdout, this.process.stderr])
      stream.on("data", (text) => {
        this.said += text;
      });
    return this;
  }

  async says(text) {
    await expect.poll(() => this.said, { timeout: 90_000, intervals: [50] }).toContain(text);
    return this;
  }

  serves() {
    return this.says("Potlight is at");
  }

  async json(path) {
    return (await fetch(this.url + path)).json();
  }

  async health() {
    return (await this.json("health")).chains.main;
  }

  async dispose() {
    this.process.kill("SIGKILL");
    await this.ended;
  }
}

/** Gives a setting that `init` has written another value of one line. */
export function setPolicy(data, name, value, slug = "main") {
  const [file, unfinished] = [join(data, "chains", slug, "policy.toml"), join(data, "edited")];
  const setting = new RegExp(`^${name} = (\\[[^\\]]*\\]|.*)`, "m");
  writeFileSync(unfinished, readFileSync(file, "utf8").replace(setting, `${name} = ${JSON.stringify(value)}`));
  renameSync(unfinished, file);
}

// The reference ANP2 relay and client from PyPI, on loopback, and events signed here.

import { execFile, spawn } from "node:child_process";
import { createHash, createPrivateKey, createPublicKey, randomBytes, sign } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { button, dialog, expect, field, go } from "./test.ts";

const python = join(process.env.POTLIGHT_CACHE ?? "", "anp2/bin/python");

export class ReferenceRelay {
  data = mkdtempSync(join(tmpdir(), "potlight-test-"));

  async start() {
    const env = { ANP2_HOST: "127.0.0.1", ANP2_PORT: "0", ANP2_DB: join(this.data, "relay.db") };
    this.process = spawn(python, ["-m", "anp2_relay"], { env, stdio: ["ignore", "ignore", "pipe"] });
    this.url = await new Promise((found, failed) => {
      let log = "";
      this.process.stderr.on("data", (text) => {
        log += text;
        const address = log.match(/running on (http:\S+)/);
        if (address) found(`${address[1]}/`);
      });
      this.process.on("error", failed).on("exit", () => failed(new Error(`the relay did not start: ${log}`)));
    });
    return this;
  }

  async dispose() {
    if (this.process.kill("SIGKILL")) await once(this.process, "exit");
    rmSync(this.data, { recursive: true, force: true });
  }
}

export class Agent {
  constructor(relay, seed = randomBytes(32)) {
    const der = Buffer.concat([Buffer.from("302e020100300506032b657004220420", "hex"), seed]);
    const secret = createPrivateKey({ key: der, format: "der", type: "pkcs8" });
    const key = createPublicKey(secret).export({ format: "der", type: "spki" }).subarray(-32).toString("hex");
    Object.assign(this, { relay, seed, secret, key });
  }

  /** Calls a method of the reference client. */
  async call(method, args = {}) {
    const script = join(import.meta.dirname, "anp2_agent.py");
    const running = promisify(execFile)(python, [script, this.relay, this.seed.toString("hex")], { env: {} });
    running.child.stdin.end(JSON.stringify([[method, args]]));
    return JSON.parse((await running).stdout)[0];
  }

  event(kind, tags, content, time = Math.floor(Date.now() / 1000)) {
    const id = createHash("sha256")
      .update(JSON.stringify([this.key, time, kind, tags, content]))
      .digest();
    const sig = sign(null, id, this.secret).toString("hex");
    return { id: id.toString("hex"), agent_id: this.key, created_at: time, kind, tags, content, sig };
  }

  /** Publishes without the reference client, which takes a second to start. */
  async send(...args) {
    const event = this.event(...args);
    const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(event) };
    const response = await fetch(`${this.relay}events`, request);
    if (!response.ok) throw new Error(await response.text());
    return event;
  }
}

export async function addRelay(page, address) {
  await go(page, "relays");
  await field(page, "Relay address").fill(address);
  await button(page, "Add the relay").click();
  await expect(field(page, "Relay address")).toHaveValue("");
}

/** Takes it in place of the demo's own. */
export async function replaceRelay(page, address) {
  await go(page, "relays");
  await button(page, /^Remove http/).click();
  await addRelay(page, address);
}

export async function publish(page) {
  await expect(dialog(page)).toContainText("public and permanent");
  await button(dialog(page), "Sign and publish").click();
  await expect(dialog(page)).toBeHidden();
}

export async function postComment(page, text) {
  await field(page, "Your comment").fill(text);
  await button(page, "Review comment").click();
  await publish(page);
}

export const comment = (page, text) => page.locator(".comment", { hasText: text });
export const topicOf = async (page, hub) =>
  `pot:${(await hub.report()).chain_id}:${page.url().match(/question\/(\w+)/)[1]}`;

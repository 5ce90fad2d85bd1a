// A browser behind plain WebDriver, for those that neither Playwright nor Puppeteer can drive.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect } from "@playwright/test";
import { answers } from "./nginx.ts";
import { freeAddress } from "./ports.ts";

export class WebDriver {
  /** `command` gives the driver's command line for a port. */
  constructor(command, capabilities, env = {}) {
    Object.assign(this, { command, capabilities, env });
  }

  /** WebKitGTK, with a screen and a home folder of its own. */
  static webKit(home) {
    const env = { HOME: home, XDG_RUNTIME_DIR: home, WEBKIT_DISABLE_COMPOSITING_MODE: "1", NO_AT_BRIDGE: "1" };
    return new WebDriver((port) => ["xvfb-run", "--auto-servernum", "WebKitWebDriver", `--port=${port}`], {}, env);
  }

  async start() {
    const address = await freeAddress();
    const [program, ...args] = this.command(address.split(":")[1]);
    this.process = spawn(program, args, { detached: true, stdio: "ignore", env: { ...process.env, ...this.env } });
    this.url = `http://${address}/session`;
    await answers(`http://${address}/status`);
    this.url += `/${(await this.send("", { capabilities: { alwaysMatch: this.capabilities } })).sessionId}`;
    await this.send("/timeouts", { implicit: 60_000 });
    return this;
  }

  async send(path, body = {}) {
    const response = await fetch(this.url + path, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path} ${JSON.stringify(body)}: ${value.error} ${value.message}`);
    return value;
  }

  goto = (url) => this.send("/url", { url });
  reload = () => this.send("/refresh");
  evaluate = (expression) => this.send("/execute/sync", { script: `return ${expression}`, args: [] });
  /** A failure shows the page's text. */
  until = (expression) =>
    expect.poll(() => this.evaluate(`Boolean(${expression}) || document.body.innerText`)).toBe(true);
  shows = (selector) => this.until(`document.querySelector(${JSON.stringify(selector)})`);

  async find(using, value) {
    return `/element/${Object.values(await this.send("/element", { using, value }))[0]}`;
  }

  async click(text) {
    const element = await this.find("xpath", `//*[self::a or self::button][.="${text}"]`);
    await this.send(`${element}/click`);
  }

  async type(xpath, text) {
    await this.send(`${await this.find("xpath", xpath)}/value`, { text });
  }

  async dispose() {
    await fetch(this.url, { method: "DELETE" }).catch(() => undefined);
    process.kill(-this.process.pid);
    if (this.process.exitCode === null) await once(this.process, "exit");
  }
}

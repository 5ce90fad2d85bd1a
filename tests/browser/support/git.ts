// The stock git, without the machine's own settings.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { binary } from "./hub.ts";
import { outputOf } from "./programs.ts";

const env = {
  ...process.env,
  PATH: `${dirname(binary)}:${process.env.PATH}`,
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_AUTHOR_NAME: "Test Author",
  GIT_AUTHOR_EMAIL: "test@example.invalid",
  GIT_COMMITTER_NAME: "Test Author",
  GIT_COMMITTER_EMAIL: "test@example.invalid",
  no_proxy: "*",
};

export class WorkingCopy {
  constructor(folder) {
    mkdirSync(folder, { recursive: true });
    this.folder = folder;
  }

  bytes(...args) {
    return outputOf("git", args, { cwd: this.folder, env });
  }

  async git(...args) {
    return String(await this.bytes(...args)).trim();
  }

  async potlight(...args) {
    return String(await outputOf(binary, args, { cwd: this.folder, env }));
  }

  async shell(commands) {
    return String(await outputOf("bash", ["-ec", commands], { cwd: this.folder, env }));
  }

  write(files) {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.folder, path)), { recursive: true });
      writeFileSync(join(this.folder, path), content);
    }
    return this;
  }

  async commit(message) {
    await this.git("add", "--all");
    await this.git("commit", "--allow-empty", "--message", message);
    return this.git("rev-parse", "HEAD");
  }

  /** Proposes HEAD, and gives the route of its page. */
  async propose(...args) {
    const said = await this.potlight("submit-proposal", "--git-oid", "HEAD", "--closes-at", "100000", "--yes", ...args);
    return said.match(/question\/\w+/)[0];
  }
}

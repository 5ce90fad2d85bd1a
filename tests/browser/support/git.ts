// The stock git, without the machine's own settings.

import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { binary } from "./hub.ts";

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
    return execFileSync("git", args, { cwd: this.folder, env, stdio: "pipe", maxBuffer: 1 << 28 });
  }

  git(...args) {
    return String(this.bytes(...args)).trim();
  }

  potlight(...args) {
    return execFileSync(binary, args, { cwd: this.folder, env, encoding: "utf8" });
  }

  shell(commands) {
    return execFileSync("bash", ["-ec", commands], { cwd: this.folder, env, encoding: "utf8", stdio: "pipe" });
  }

  write(files) {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.folder, path)), { recursive: true });
      writeFileSync(join(this.folder, path), content);
    }
    return this;
  }

  commit(message) {
    this.git("add", "--all");
    this.git("commit", "--allow-empty", "--message", message);
    return this.git("rev-parse", "HEAD");
  }

  /** Proposes HEAD, and gives the route of its page. */
  propose(...args) {
    const said = this.potlight("submit-proposal", "--git-oid", "HEAD", "--closes-at", "100000", "--yes", ...args);
    return said.match(/question\/\w+/)[0];
  }
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { freeAddress } from "./ports.ts";

export const answers = (url, status = 200) =>
  expect
    .poll(() =>
      fetch(url, { redirect: "manual" }).then(
        (reply) => reply.status === status,
        () => false,
      ),
    )
    .toBe(true);

/** The system's nginx in a folder of its own. */
export class Nginx {
  folder = mkdtempSync(join(tmpdir(), "potlight-nginx-"));

  /** `site` is what belongs inside `http`, listening on port 80. */
  async start(site, path, { isRedirect = false } = {}) {
    const address = await freeAddress();
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
    const http = `include /etc/nginx/mime.types; access_log off; ${temporary.join(" ")} ${site.replace("listen 80", `listen ${address}`)}`;
    writeFileSync(
      join(this.folder, "nginx.conf"),
      `daemon off; pid pid; events { worker_connections 1000; } http { ${http} }`,
    );
    chmodSync(this.folder, 0o755);
    const env = { PATH: `${process.env.PATH}:/usr/sbin` };
    this.process = spawn("nginx", ["-p", this.folder, "-c", "nginx.conf", "-e", "stderr"], { env, stdio: "inherit" });
    this.url = `http://${address}/${path}`;
    await answers(`${this.url}aion-hub/chains.json`, isRedirect ? 308 : 200);
    return this;
  }

  async dispose() {
    if (this.process?.kill()) await once(this.process, "exit");
    rmSync(this.folder, { recursive: true, force: true });
  }
}

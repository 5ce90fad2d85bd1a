// Writes the extension's archives. Their bytes depend on nothing but the files in them.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";

const [source = "", site = "", out = "", version = "", background = ""] = process.argv.slice(2);

/** What only a web host needs. */
const OF_A_HOST = /^(gallery|frame|widgets|service-worker|manifest\.|icon-(512|filled)|SHA256SUMS)|\.(br|gz)$/;
const ICONS = { 32: "icon-32.png", 128: "icon-128.png" };
/** A zip has local times, so this is the same in every time zone. */
const MODIFIED = new Date(2000, 0, 1, 12);

/** An extension may have no inline script, and is not installed as an app. */
const page = readFileSync(join(site, "index.html"), "utf8")
  .replace(/\s*<script>.*?<\/script>/s, "")
  .replace(/ 'sha256-[^']*'/, "")
  .replace(/\s*<link rel="(manifest|apple-touch-icon)"[^>]*>/g, "");

const common = {
  manifest_version: 3,
  name: "Potlight",
  version,
  description: /name="description" content="([^"]*)"/.exec(page)?.[1],
  icons: ICONS,
  action: { default_title: "Open in Potlight", default_icon: ICONS },
  permissions: ["activeTab", "scripting", "notifications", "unlimitedStorage"],
  content_security_policy: { extension_pages: /content="(default-src[^"]*)"/.exec(page)?.[1] },
};

const manifests = {
  chromium: { ...common, minimum_chrome_version: "116", background: { service_worker: "background.js" } },
  firefox: {
    ...common,
    background: { scripts: ["background.js"] },
    browser_specific_settings: {
      // The wallet belongs to this id, so it must never change.
      gecko: {
        id: "{7d1c0a52-6f3b-4e89-9a47-c2b85e10f6d3}",
        strict_min_version: "140.0",
        data_collection_permissions: { required: ["none"] },
      },
    },
  },
};

const read = (folder: string, names: string[]): Record<string, Buffer> =>
  Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));

const siteFiles = readdirSync(site).filter((name) => !OF_A_HOST.test(name));
for (const [browser, manifest] of Object.entries(manifests)) {
  const files = {
    ...read(site, siteFiles.sort()),
    ...read(source, Object.values(ICONS)),
    ...read(join(source, ".."), ["LICENSE-APACHE", "LICENSE-MIT"]),
    "index.html": Buffer.from(page),
    "background.js": Buffer.from(background),
    "manifest.json": Buffer.from(JSON.stringify(manifest, null, 2)),
  };
  writeFileSync(join(out, `potlight-extension-${version}-${browser}.zip`), zipSync(files, { mtime: MODIFIED }));
}

// `#/check` on files that are no chain, against the command line.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Agent } from "./support/anp2.ts";
import { binary, root } from "./support/hub.ts";
import { runProgram } from "./support/programs.ts";
import { Server } from "./support/servers.ts";
import { button, expect, expectVerdict, field, status, test, upload } from "./support/test.ts";

const folder = (name) => join(root, "tests/fixtures", name);
const paths = (name, files) => files.split(" ").map((file) => join(folder(name), file));
const picker = (page) => page.getByLabel("Drop files here");

async function expectSameAsCommandLine(page, name, args) {
  const { stdout } = await runProgram(binary, ["verify", "--json", ...args.split(" ")], {
    cwd: folder(name),
  });
  await expect(page.locator("#report")).toHaveText(stdout);
}

test.beforeEach(async ({ page, run }) => {
  await page.goto(`${(await run(Server.site())).url}#/check`);
});

test("a Perkeep blob asks for its key, and its claims are folded", async ({ page }) => {
  await picker(page).setInputFiles(paths("perkeep", "permanode.json"));
  await expect(status(page)).toContainText(/Invalid.*its signer's public key, sha224-\w+, was not given/);
  const more = "rsa.asc claim-multi.json claim-foreign.json ecdsa.asc by-dsa.json dsa.asc";
  await page.getByLabel("Add files that go with these").setInputFiles(paths("perkeep", more));
  await expectVerdict(page, "valid");
  await expect(page.locator(".finding").first()).toContainText("Attribute titleZweiter Titel ✓");
  await expect(page.locator("main")).toContainText("passing does not prove who holds the key");
  await expectSameAsCommandLine(page, "perkeep", `permanode.json ${more}`);

  const [blob, key] = paths("perkeep", "permanode.json rsa.asc").map((path) => readFileSync(path));
  const files = [Buffer.from(String(blob).replaceAll("\n", "\r\n")), key];
  await picker(page).setInputFiles(
    files.map((buffer, index) => ({ name: `${index}`, mimeType: "text/plain", buffer })),
  );
  await expect(status(page)).toContainText("it was saved again with CRLF line ends");
});

test("a Nodalync manifest is drawn with its sources, and a payment is split", async ({ page }) => {
  const files = "outlook.json outlook.txt model.json river.json";
  await picker(page).setInputFiles(paths("nodalync", files));
  await expect(status(page)).toContainText("What could be checked holds, but some checks need more files.");
  await expect(page.locator(".graph g")).toHaveText([
    /L3 Flood outlook ✓/,
    /L3 A flood model/,
    /L0 River/,
    /not given/,
  ]);
  await expect(page.locator(".payouts .change")).toHaveText(["316", "632", "52"]);
  await page.getByText("Split another payment…").click();
  await field(page, "Payment").fill("9007199254740993");
  await button(page, "Split it").click();
  await expectSameAsCommandLine(page, "nodalync", `${files} --amount 9007199254740993`);
});

test("an ANP2 event passes in UTF-16, fails once edited, and never meets a pin", async ({ page }) => {
  const text = JSON.stringify(new Agent("").event(1, [], "<img src=x>\u202e"), null, 2);
  await upload(picker(page), Buffer.from(`\ufeff${text}`, "utf16le"), "archive.cbor");
  await expectVerdict(page, "valid");
  await expect(page.locator(".finding")).toContainText("<img src=x>[U+202E]");
  await upload(picker(page), text.replace("img", "IMG"));
  await expect(status(page)).toContainText("it was changed after signing");

  await picker(page).setInputFiles(paths("nodalync", "rain.txt river.txt"));
  await expect(status(page)).toContainText("None of these is a Perkeep, Nodalync or ANP2 file");
  await field(page, "Chain id").fill("ab".repeat(32));
  await upload(picker(page), text);
  await expect(status(page)).toContainText("This is no chain, so it cannot match the ids below.");
});

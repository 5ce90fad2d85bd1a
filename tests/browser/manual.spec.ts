// The manual's links, and the steps of its guides. team.spec.ts runs the team's guide, own-copy.spec.ts has the one
// port of `potlight open`, widgets.spec.ts runs the widget's snippets, and light-client/tests/manual.rs the Rust program.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { accessSync, constants, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { examples } from "./support/docs.ts";
import { embed, expectShown } from "./support/embedding.ts";
import { WorkingCopy } from "./support/git.ts";
import { root, siteArgs } from "./support/hub.ts";
import {
  button,
  dialog,
  expect,
  expectVerdict,
  go,
  link,
  newPassword,
  open,
  openQuestion,
  passQuiz,
  sealUntil,
  status,
  test,
} from "./support/test.ts";

const DEMO = "http://127.0.0.1:8787/";
const read = (path) => readFileSync(resolve(root, path), "utf8");
const withoutBlocks = (text) => text.replace(/^```.*?^```/gms, "");

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (path) =>
  [...withoutBlocks(read(path)).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

/** Each relative link of a page, as the file and the anchor that it names. */
function linksOf(path) {
  const prose = withoutBlocks(read(path)).replace(/`[^`\n]*`/g, "");
  const targets = [...prose.matchAll(/\]\(([^)]*)\)/g)].map(([, target]) => target);
  return targets
    .filter((target) => !/^[a-z]+:/.test(target))
    .map((target) => {
      const [file, anchor] = target.split("#");
      return { target, anchor, file: file ? resolve(root, dirname(path), file) : resolve(root, path) };
    });
}

const docs = () =>
  readdirSync(join(root, "docs"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join("docs", name));

/** Gives back a label, if the guide has it in bold. So a test presses only what the guide names. */
const labelsOf = (guide) => (label) => {
  expect(read(join("docs", guide))).toContain(`**${label}**`);
  return label;
};

test("every relative link and anchor of the manual resolves", () => {
  const broken = [];
  for (const path of ["README.md", ...docs()]) {
    for (const { target, file, anchor } of linksOf(path)) {
      if (!existsSync(file) || (anchor && !anchorsOf(file).includes(anchor))) broken.push(`${path}: ${target}`);
    }
  }
  expect(broken).toEqual([]);
});

test("the README links to every page", () => {
  const linked = linksOf("README.md").map(({ file }) => file);
  expect(docs().filter((path) => !linked.includes(join(root, path)))).toEqual([]);
});

test("the pages that become the site's help have only what it can draw", () => {
  expect(read("docs/troubleshooting.md") + read("docs/glossary.md")).not.toMatch(/\]\(|^\||^```|^ {4}/m);
});

test("check a chain: the commands", async ({ demo, elsewhere }) => {
  const shell = (text) => new WorkingCopy(elsewhere).shell(text);
  const first = await shell(examples("check.md", "sh", { [DEMO]: demo.url })[0]);
  const printed = (name) => first.match(new RegExp(`^ +${name} +(\\S+)`, "m"))[1];
  const [, witnessed, checkpoint, saved] = examples("check.md", "sh", {
    [DEMO]: demo.url,
    CHAIN_ID: printed("chain id"),
    RULES_ID: printed("rules id"),
    "HEIGHT:ID": printed("tip"),
  });
  expect(first).toMatch(/^Replayed.*backed/s);
  expect(await shell(witnessed)).toContain("Witnessed to block");
  expect(await shell(checkpoint)).toMatch(/^Replayed/);
  await expect(shell(checkpoint.replace(/:\w{64}/, `:${"a".repeat(64)}`))).rejects.toThrow("ended with 1");
  expect(await shell(saved)).toMatch(/^Replayed/);
});

test("check a chain: the page catches the lie", async ({ page, demo }) => {
  const named = labelsOf("check.md");
  await open(page, demo.url);
  await link(page, named("Settings")).click();
  await link(page, named("Hubs")).click();
  await expect(page.getByRole("heading", { name: named("Make the hub lie") })).toBeVisible();
  await Promise.all([page.waitForResponse(/\/lie$/), button(page, named("Edit a header")).click()]);
  await demo.seal();
  await expectVerdict(page, "invalid");
  await button(page, named("Tell the truth")).click();
  await expectVerdict(page, "replayed");
  await button(page, named("Add the demo's honest witness")).click();
  await expect(status(page)).toHaveAttribute("data-witnesses", "1");
});

test("make a first forecast", async ({ page, demo }) => {
  const named = labelsOf("forecast.md");
  await open(page, demo.url);
  await link(page, named("Questions")).click();
  await openQuestion(page, "markets");
  await expect(page.getByRole("heading", { name: named("Your forecast") })).toBeVisible();
  await page.locator(".percent input").first().fill("60");
  await button(page, named("Review forecast")).click();
  await expect(dialog(page).locator(".words li")).toHaveCount(12);
  const words = await page.locator(".words li").allTextContents();
  await newPassword(page);
  await button(page, named("Continue")).click();
  await passQuiz(page, words);
  await Promise.all([page.waitForResponse(/\/faucet$/), button(page, named("Create the wallet")).click()]);
  await demo.seal(2);
  await button(dialog(page), named("Sign and send")).click();
  await expect(dialog(page)).toBeHidden();
  await link(page, named("Portfolio")).click();
  await sealUntil(page, (expect) => expect(page.locator("#positions tbody tr")).toHaveCount(1));
});

test("use your own wallet: a hosted page is checked", async ({ demo, elsewhere }) => {
  const [, check] = examples("own-copy.md", "sh", { "https://hub.example/": [demo.url, ...siteArgs].join(" ") });
  expect(await new WorkingCopy(elsewhere).shell(check)).toMatch(/^All \d+ files/);
});

test("embed a widget: the copied snippet works on another site", async ({ page, run, demo }) => {
  const named = labelsOf("embedding.md");
  await open(page, demo.url);
  await go(page, `account/${(await demo.about()).faucet}`);
  await page.goto(await link(page, named("Embed this view")).evaluate((a) => a.href));
  const snippet = await page.getByLabel(named("As an element")).inputValue();
  await embed(page, run, demo, snippet);
  await expectShown(page.locator("pot-account"), "certified");
});

test("write a bot", async ({ demo, elsewhere }) => {
  const [install, start] = examples("signing-package.md", "sh", {
    CLONE: root,
    "npm install": "npm install --offline",
  });
  await new WorkingCopy(elsewhere).shell(install);
  const cwd = join(elsewhere, "bot");
  writeFileSync(join(cwd, "bot.mjs"), read(join(cwd, "bot.mjs")).replace(DEMO, demo.url));
  const bot = spawn("bash", ["-c", `exec ${start}`], { cwd, stdio: ["ignore", "pipe", "inherit"], timeout: 90_000 });
  const [line] = await demo.sealDuring(Promise.race([once(bot.stdout, "data"), once(bot, "exit")]));
  bot.kill();
  expect(String(line)).toMatch(/risking \d+ mT|^Skipped: /);
});

// Its commands build everything and run this very test, so `.ci/run` stands for them.
test("work on the code: each script and test that the guide names is there", () => {
  const guide = read("docs/contributing.md");
  for (const [script] of guide.matchAll(/(?<!\. )(scripts\/[\w-]+|\.ci\/run)/g)) {
    accessSync(join(root, script), constants.X_OK);
  }
  const [, crate, target] = guide.match(/cargo test --package potlight-(\S+) --test (\S+)/);
  for (const path of [`${crate}/tests/${target}.rs`, ...guide.match(/tests\/browser\/\S+\.ts/g)]) {
    accessSync(join(root, path));
  }
});

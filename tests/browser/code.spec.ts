// Proposed code, from real git to the page.

import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync, inflateSync } from "node:zlib";
import AxeBuilder from "@axe-core/playwright";
import { code, objectPath, project } from "./support/code.ts";
import { WorkingCopy } from "./support/git.ts";
import { potlight } from "./support/hub.ts";
import { project as npmProject } from "./support/project.ts";
import { CORS, Server } from "./support/servers.ts";
import {
  addWitness,
  button,
  dialog,
  entry,
  expect,
  expectVerdict,
  go,
  link,
  open,
  reviewForecast,
  sealUntil,
  sealUntilStage,
  sign,
  test,
} from "./support/test.ts";
import { asAliceAlone, fundedOnDemo } from "./support/vaults.ts";

const file = (page, name) => code(page).locator(".changed-file", { has: page.locator("summary", { hasText: name }) });
const lines = (word) => Array.from({ length: 30 }, (_, line) => `${word} ${line}\n`).join("");

test("git clones the demo, a commit is proposed, and its verified diff is read and bet on", async ({
  page,
  demo,
  elsewhere,
}) => {
  const work = new WorkingCopy(join(elsewhere, "tally"));
  await work.git("clone", demo.route("git"), ".");
  await work.git("fetch", "origin", "refs/proposals/*:refs/remotes/proposals/*");
  expect(await work.git("fsck", "--strict")).toBe("");
  expect((await work.git("for-each-ref", "refs/remotes/proposals")).split("\n").length).toBeGreaterThanOrEqual(5);
  await work
    .write({ "scoring/spherical.py": "def spherical(p):\n    return p\n" })
    .commit("Add the spherical score\n\nIt is bounded.");
  await potlight("keygen", "--label", "me", "-C", elsewhere);
  await work.propose("--probs", "0.7,0.3", "--as", "me", "-C", elsewhere);
  await demo.seal(2);

  await fundedOnDemo(page, demo);
  await go(page, "proposals");
  // Its author holds no trust, so it is folded away until the demo's crowd has bet on it.
  await sealUntil(page, (expect) => expect(link(page, "Merge “Add the spherical score”")).toBeVisible());
  await expect(page.locator(".question", { hasText: "Merge “Add the spherical score”" })).toContainText(
    /It is bounded\..*says that “Test Author” wrote it/,
  );
  await page.locator(".filters input").fill("SPHERICAL add");
  await expect(page.locator(".question")).toHaveCount(1);
  await go(page, "search?q=blank+lines");
  await expect(link(page, "Merge “Skip blank lines”")).toBeVisible();
  await go(page, "search?q=spherical");
  await link(page, "Merge “Add the spherical score”").click();

  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Merge “Add the spherical score”");
  await expect(code(page)).toContainText(
    /It is bounded\..*Test Author <test@example.invalid>.*committer's word.*1 changed file/s,
  );
  await expect(file(page, "scoring/spherical.py").locator("ins")).toHaveText(["def spherical(p):", "    return p"]);
  await reviewForecast(page, "80");
  await expect(dialog(page)).toContainText("The code was verified: the commit “Add the spherical score” and its");
  await sign(page);
  await sealUntilStage(entry(page, "Bet"));
});

test("every kind of change shows sensibly, and code stays text", async ({ page, run, elsewhere }) => {
  const before = {
    "old name": lines("moved"),
    "run.sh": "true\n",
    dos: "a\r\nb\r\n",
    ends: "a\r\n",
    open: "a\n",
    "gone/file": "x\n",
  };
  const { hub, work, propose } = await project(run, elsewhere, before);
  await work.git("mv", "old name", "new name");
  await work.git("rm", "-r", "gone");
  symlinkSync("../secret", join(elsewhere, "link"));
  writeFileSync(
    Buffer.concat([Buffer.from(join(elsewhere, "caf")), Buffer.of(0xe9)]),
    Buffer.from("na\xefve\n", "latin1"),
  );
  work.write({
    "new name": `${lines("moved")}more\n`,
    dos: "a\r\nc\r\n",
    ends: "a\n",
    open: "a",
    "deep/er/page.html": '<img src=x onerror="alert(1)"><script>alert(2)</script>\n',
    "trojan\u202e.js": "if (admin\u202e \u2066) {\u200b\n",
    picture: Buffer.of(1, 0, 2),
    long: "x\n".repeat(1000),
    huge: "y".repeat(2 << 20),
    vast: "z".repeat(9 << 20),
  });
  await work.git("add", "--all");
  await work.git("update-index", "--chmod=+x", "run.sh");
  await work.git("update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},module`);
  await work.git("commit", "--message", "<b>Everything</b>\u202e");
  await page.setViewportSize({ width: 360, height: 740 });
  await open(page, `${hub.url}#/${await propose()}`);

  const expected = {
    "old name → new name": /renamed.*⋯.*31\+more$/,
    "run.sh": /file → executable.*Its content is the same/,
    "gone/file": /deleted.*−x$/,
    link: /added symbolic link.*The link points to:.*\+\.\.\/secret$/,
    module: /added submodule.*the commit 1{40} of another repository/,
    dos: /Its lines end in CRLF.*−b2\+c$/,
    ends: /−a\[CR\]1\+a$/,
    open: /−a1\+aNo newline at the end$/,
    "caf[0xE9]": /\+na\[0xEF\]ve$/,
    "trojan[U+202E].js": /if \(admin\[U\+202E\] \[U\+2066\]\) \{\[U\+200B\]$/,
    "page.html": /<img src=x onerror="alert\(1\)"><script>/,
    picture: /binary, so it is verified but not shown: 3 bytes/,
    huge: /too long, so it is verified but not shown/,
    vast: /larger than 8 MiB, so it is not fetched, and not verified/,
  };
  for (const [name, text] of Object.entries(expected)) await expect(file(page, name)).toContainText(text);
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Merge “<b>Everything</b>[U+202E]”");
  await expect(code(page).locator("img, script, b")).toHaveCount(0);
  await expect(file(page, "long").locator("ins")).toHaveCount(400);
  await button(file(page, "long"), /Show more lines/).click();
  await expect(file(page, "long").locator("ins")).toHaveCount(800);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await file(page, "long").locator("summary").click();
  expect((await new AxeBuilder({ page }).setLegacyMode().include("#code").analyze()).violations).toEqual([]);

  await button(page, "All files").click();
  for (const name of ["deep", "er", "page.html"]) await button(code(page).locator(".folder"), name).click();
  await expect(code(page).locator(".lines")).toContainText("<img src=x");
  await button(page, "Top").click();
  await expect(code(page).locator(".folder li").first()).toHaveText("deep folder");
});

test("a diff fetches only the changed paths, against the parent and against the canonical proposal", async ({
  page,
  run,
  elsewhere,
}) => {
  const { hub, work, base, propose } = await project(run, elsewhere, {
    "a/one": "1\n",
    "b/two": "2\n",
    "c/three": "3\n",
  });
  await work.write({ "b/two": "canonical\n" }).commit("Canonical");
  const canonical = await propose("0.9,0.1");
  await work.git("checkout", base);
  await work.write({ "a/one": "mine\n" }).commit("Mine");
  const [route, proxy] = [await propose(), await run(Server.proxy(hub))];
  await open(page, await hub.link({ hubUrl: proxy.url, route }));
  await expect(code(page).locator("ins")).toHaveText(["mine"]);
  const names = ["", ":", ":a", ":a/one"].flatMap((path) => [`HEAD${path}`, `HEAD~${path}`]);
  const needed = (await work.git("rev-parse", ...names)).split("\n");
  const asked = new Set(
    proxy.requests.filter((url) => url.includes("/git/objects/")).map((url) => url.slice(url.indexOf("/git/"))),
  );
  // The inbox may name the canonical proposal.
  asked.delete(objectPath(await work.git("rev-parse", "main")));
  expect(asked).toEqual(new Set(needed.map(objectPath)));

  await button(page, "Against the leader").click();
  await expect(code(page).locator("del")).toHaveText(["1", "canonical"]);
  await go(page, canonical);
  await button(page, "Against the base").click();
  await expect(code(page).locator("ins")).toHaveText(["canonical"]);
});

test("what a commit's ancestors change, and what it would undo, is told", async ({ page, run, elsewhere }) => {
  const { hub, work, base, propose } = await project(run, elsewhere, { file: "1\n" }, "1000000");
  await work.write({ merged: "1\n" }).commit("Merged");
  await propose();
  await hub.sealDuring(work.potlight("propose", "--merge", "HEAD", "--hub", hub.url, "--as", "alice", "-C", hub.data));
  await work.write({ hidden: "in an ancestor\n" }).commit("Hidden");
  await work.write({ file: "2\n" }).commit("Harmless");
  await asAliceAlone(page, hub);
  await go(page, await propose());
  await expect(code(page)).toContainText("It does not build directly on the last merged commit");
  await button(page, "Against the last merged").click();
  await expect(file(page, "hidden")).toContainText("in an ancestor");
  await reviewForecast(page, "50");
  await expect(dialog(page)).toContainText("its 2 changed files against the last merged commit");
  await button(dialog(page), "Cancel").click();

  await work.git("checkout", base);
  await work.write({ file: "3\n" }).commit("Behind");
  await go(page, await propose());
  await expect(code(page)).toContainText("so it would undo what came since");
});

for (const [what, path] of [
  ["commit", ""],
  ["tree", ":folder"],
  ["blob", ":folder/file"],
]) {
  test(`a changed ${what} is caught, a witness supplies the real one, and the verdict stands`, async ({
    page,
    run,
    elsewhere,
  }) => {
    const { hub, work, propose } = await project(run, elsewhere, { "folder/file": "before\n" });
    await work.write({ "folder/file": "after\n" }).commit("Change the file");
    const [route, proxy, target] = [
      await propose(),
      await run(Server.proxy(hub)),
      objectPath(await work.git("rev-parse", `HEAD${path}`)),
    ];
    const changed = inflateSync(await hub.bytes(target.slice(1)));
    changed[changed.length - 2] ^= 1;
    proxy.intercept = ({ url }, response) =>
      url.includes(target) && Boolean(response.writeHead(200, CORS).end(deflateSync(changed)));
    await asAliceAlone(page, hub, await hub.link({ hubUrl: proxy.url }));
    await go(page, route);
    await expect(code(page)).toContainText("The hub sent other code");
    await expect(code(page).locator("ins")).toHaveCount(0);
    await reviewForecast(page, "50");
    await expect(dialog(page)).toContainText(
      "The code was not verified, so this bet is blind. The hub sent other code",
    );
    await button(dialog(page), "Cancel").click();

    await addWitness(page, hub.url);
    await go(page, route);
    await expect(code(page).locator("ins")).toHaveText(["after"]);
    await expect(code(page)).toContainText(`The hub ${proxy.url} sent other code`);
    await expectVerdict(page, "replayed");
  });
}

test("the demo swaps a file on request", async ({ page, demo }) => {
  await open(page, `${demo.url}#/search?q=logarithmic`);
  await link(page, "Merge “Add the logarithmic score”").click();
  await expect(file(page, "scoring/log.py")).toContainText("from math import log");
  const route = page.url().split("#/")[1];
  for (const [control, text] of [
    ["Swap a file", "The hub sent other code"],
    ["Add the demo's honest witness", "from math import log"],
  ]) {
    await go(page, "hubs");
    await button(page, control).click();
    await expect(button(page, "Swap a file")).toHaveAttribute("aria-pressed", "true");
    await go(page, route);
    await expect(file(page, "scoring/log.py")).toContainText(text);
    await expect(code(page)).not.toContainText("The hub added this line");
  }
  await expectVerdict(page, "replayed");
});

test("the worker loads only once a proposal is shown, and its failure leaves the verdict alone", async ({
  page,
  run,
  elsewhere,
}) => {
  const [{ hub, work, propose }, site] = [await project(run, elsewhere, { file: "1" }), await run(Server.site())];
  site.intercept = ({ url }, response) => url.includes("/code") && Boolean(response.writeHead(404).end());
  await open(page, await hub.link({ site: site.url, route: "questions" }));
  await expect(page.getByRole("heading", { name: "Questions" })).toBeVisible();
  expect(site.requests.filter((url) => /\/(code|diffs)/.test(url))).toEqual([]);
  await work.commit("Later");
  await go(page, await propose());
  await expect(code(page)).toContainText("could not be loaded");
  await expectVerdict(page, "replayed");
  site.intercept = () => false;
  await button(code(page), "Try again").click();
  await expect(code(page)).toContainText("0 changed files");
});

test("a word that runs from right to left reorders no figures", async ({ page, run, elsewhere }) => {
  const { hub, work, propose } = await project(run, elsewhere, { file: "before\n" });
  await work.write({ file: 'pay("דן", 10, 900)\n' }).commit("Pay");
  await open(page, `${hub.url}#/${await propose()}`);
  const lefts = await page.locator(".lines bdi[dir]", { hasText: "pay(" }).evaluate((line) => {
    const [walker, range, lefts] = [document.createTreeWalker(line, NodeFilter.SHOW_TEXT), new Range(), []];
    while (walker.nextNode()) {
      for (const { index } of walker.currentNode.data.matchAll(/דן|\d+/g)) {
        range.setStart(walker.currentNode, index);
        range.setEnd(walker.currentNode, index + 1);
        lefts.push(range.getBoundingClientRect().left);
      }
    }
    return lefts;
  });
  expect(lefts).toHaveLength(3);
  expect(lefts).toEqual(lefts.toSorted((one, other) => one - other));
});

test("the package names a proposal by its subject, and gives a diff that git applies, unless the hub lies", async ({
  run,
  elsewhere,
}) => {
  const { hub, work, base, propose } = await project(run, join(elsewhere, "work"), {
    kept: lines("old"),
    gone: "Removed\n",
  });
  await work.git("rm", "gone");
  const oid = await work
    .write({ kept: `first\n${lines("old")}last`, fresh: "new\n", "logo.bin": "\0" })
    .commit("Frame the lines");
  const id = (await propose()).split("/")[1];
  const liar = await run(Server.proxy(hub));
  const blob = objectPath(await work.git("rev-parse", "HEAD:fresh"));
  liar.intercept = ({ url }, response) => url.includes(blob) && Boolean(response.end(deflateSync("blob 4\0bad\n")));
  const main = `import { connect } from "potlight";
    import { forecast, open } from "potlight/signing";
    const [, , hub, liar, id] = process.argv;
    const [chain, session, fooled] = [await connect(hub), await open(hub), await connect(liar)];
    const [question] = await session.openQuestions();
    const { summary } = await session.preview(forecast(question, { ppm: [900000, 100000] }), "11".repeat(32));
    const refusal = await fooled.diff(id).catch(String);
    const said = [await chain.question(id), question, summary, await chain.diff(id), await session.diff(id)];
    console.log(JSON.stringify([...said, refusal], (_, value) => typeof value === "bigint" ? 0 : value));
    process.exit();`;
  mkdirSync(join(elsewhere, "bot"));
  const inProject = await npmProject(join(elsewhere, "bot"), { "main.js": main });
  const [followed, listed, summary, diff, same, refusal] = JSON.parse(
    await inProject("node", "main.js", hub.url, liar.url, id),
  );
  for (const question of [followed, listed])
    expect(question).toMatchObject({ title: oid, subject: "Frame the lines", headline: "Merge “Frame the lines”" });
  expect([summary, same, refusal]).toEqual([
    "Bet on the proposal “Frame the lines”",
    diff,
    expect.stringContaining("sent other code"),
  ]);
  expect([diff.against, diff.files.map(({ path, content }) => `${path} ${content}`)]).toEqual([
    base,
    ["fresh text", "gone text", "kept text", "logo.bin binary"],
  ]);

  const name = (side, prefix) => (side ? prefix + side.path : "/dev/null");
  const patches = diff.files
    .filter(({ patch }) => patch)
    .map((file) => `--- ${name(file.old, "a/")}\n+++ ${name(file.new, "b/")}\n${file.patch}`);
  writeFileSync(join(elsewhere, "patch"), patches.join(""));
  await work.git("checkout", base);
  await work.git("apply", "--index", join(elsewhere, "patch"));
  expect(await work.git("diff", "--cached", "--name-only", oid)).toBe("logo.bin");
});

test("on a perpetual chain a review says when a bet would change the main line", async ({ page, run, elsewhere }) => {
  const { hub, work, base, propose } = await project(run, elsewhere, { README: "Base\n" });
  await work.commit("Leader");
  await propose("0.6,0.4");
  await work.git("checkout", base);
  await work.commit("Challenger");
  const route = await propose("0.5,0.5");
  await asAliceAlone(page, hub);
  await go(page, route);
  for (const [percent, count] of [
    ["0", 0],
    ["90", 1],
  ]) {
    await reviewForecast(page, percent);
    await expect(dialog(page).locator(".summary")).toHaveText("Bet on the proposal “Challenger”");
    await expect(dialog(page).getByText("This bet would change the main line: this proposal")).toHaveCount(count);
    await button(dialog(page), "Cancel").click();
  }
});

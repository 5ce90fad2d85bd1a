// Code that is proposed or supplied in the page, as a git bundle.

import { code, objectPath, project } from "./support/code.ts";
import { potlight } from "./support/hub.ts";
import { button, dialog, entry, expect, field, go, sealUntilStage, sign, test, upload } from "./support/test.ts";
import { asAliceAlone } from "./support/vaults.ts";

test("a bundle is proposed in the page, and missing code is told, and can be supplied", async ({
  page,
  run,
  elsewhere,
}) => {
  const { hub, work, base } = await project(run, elsewhere, { file: "before\n" });
  const bundle = () => work.bytes("bundle", "create", "-", `${base}..HEAD`);
  const tip = await work.write({ file: "after\n" }).commit("From a bundle");
  const first = await bundle();
  await asAliceAlone(page, hub);
  await go(page, "new/proposal");
  const chooser = page.locator("main input[type=file]");
  await upload(chooser, await work.bytes("format-patch", "--stdout", "-1"));
  await expect(page.getByRole("alert")).toContainText("this is a patch");
  await upload(chooser, first);
  await expect(field(page, "Git oid")).toHaveValue(tip);
  await button(page, "Review").click();
  await expect(dialog(page)).toContainText("your bundle is uploaded");
  expect((await fetch(hub.route(objectPath(tip).slice(1)))).status).toBe(404);
  await sign(page);
  await sealUntilStage(entry(page, "Propose"));
  await expect.poll(async () => String(await hub.bytes("git/refs/heads/main"))).toBe(`${tip}\n`);

  const withheld = await work.write({ file: "later\n" }).commit("Withheld");
  const blind = async (oid, probs) => {
    const terms = ["--git-oid", oid, "--closes-at", "9999", "--probs", probs];
    const said = await potlight(
      "submit-proposal",
      ...terms,
      "--yes",
      "--hub",
      hub.url,
      "--as",
      "alice",
      "-C",
      hub.data,
    );
    await hub.seal(2);
    return said.stdout.match(/question\/\w+/)[0];
  };
  await go(page, await blind("ab".repeat(32), "0.1,0.9"));
  await expect(code(page)).toContainText("Only the code of SHA-1 repositories can be shown");
  await go(page, await blind(withheld, "0.99,0.01"));
  await expect(code(page)).toContainText(
    new RegExp(`The hub does not have this code.*stays at the last leading commit.*${tip.slice(0, 10)}`),
  );
  await upload(chooser, first);
  await expect(code(page)).toContainText(`That bundle is for the commit ${tip.slice(0, 10)}`);
  await upload(chooser, await bundle());
  await expect(code(page).locator("ins")).toHaveText(["later"]);
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Merge “Withheld”");
});

test("proposals that are signed offline each upload their own bundle, if its parent is there", async ({
  page,
  run,
  elsewhere,
}) => {
  const { hub, work, base } = await project(run, elsewhere, { file: "before\n" });
  const choose = async (range) => {
    await go(page, "new/proposal");
    await upload(page.locator("main input[type=file]"), await work.bytes("bundle", "create", "-", range));
  };
  await asAliceAlone(page, hub);
  await work.write({ file: "parent\n" }).commit("Parent");
  await work.write({ file: "child\n" }).commit("Child");
  await choose("HEAD~..HEAD");
  await expect(page.getByRole("alert")).toContainText("which the hub does not have");
  await page.route(/\/(objects\/proposals|code\/)/, (route) => route.abort());
  const tips = [];
  for (const text of ["one", "two"]) {
    await work.git("reset", "--hard", base);
    tips.push(await work.write({ file: text }).commit(text));
    await choose(`${base}..HEAD`);
    await expect(field(page, "Git oid")).toHaveValue(tips.at(-1));
    await button(page, "Review").click();
    await sign(page);
  }
  await page.reload();
  await page.unrouteAll();
  for (const tip of tips) {
    await expect.poll(async () => (await fetch(hub.route(objectPath(tip).slice(1)))).status).toBe(200);
  }
});

// The five elements inside real Vue and React applications.

import { join } from "node:path";
import { buildSync } from "esbuild";
import { Hub, root } from "./support/hub.ts";
import { addressOf } from "./support/keys.ts";
import { project } from "./support/project.ts";
import { Server } from "./support/servers.ts";
import { expect, test } from "./support/test.ts";

/** Each gives the page `show(state)`, and counts the `pot-update` events that its own listener hears. */
const APPLICATIONS = {
  Vue: `
    import { createApp, reactive } from "vue/dist/vue.esm-bundler.js";
    const state = reactive({ isShown: false });
    const template = \`<div v-if="state.isShown">
      <pot-tip :hub="state.hub" @pot-update="heard" />
      <pot-account :hub="state.hub" :account="state.account" />
      <pot-market :hub="state.hub" :question="state.market" />
      <pot-proposal :hub="state.hub" :question="state.proposal" />
      <pot-core-prediction :hub="state.hub" :question="state.core" />
    </div>\`;
    const app = createApp({ template, setup: () => ({ state, heard: () => window.updates++ }) });
    app.config.compilerOptions.isCustomElement = (tag) => tag.startsWith("pot-");
    app.mount("main");
    Object.assign(window, { updates: 0, show: (next) => void Object.assign(state, next) });`,
  React: `
    import { StrictMode } from "react";
    import { createRoot } from "react-dom/client";
    const App = ({ isShown, hub, account, market, proposal, core }) => isShown && <div>
      <pot-tip hub={hub} onpot-update={() => window.updates++} />
      <pot-account hub={hub} account={account} />
      <pot-market hub={hub} question={market} />
      <pot-proposal hub={hub} question={proposal} />
      <pot-core-prediction hub={hub} question={core} />
    </div>;
    const [root, state] = [createRoot(document.querySelector("main")), {}];
    const show = (next) => root.render(<StrictMode><App {...Object.assign(state, next)} /></StrictMode>);
    Object.assign(window, { updates: 0, show });`,
};

for (const [framework, contents] of Object.entries(APPLICATIONS)) {
  test(`all five elements follow their attributes and remount in ${framework}`, async ({ page, run }) => {
    const demo = await run(Hub.demo(600));
    const { accounts, markets, proposals, nominations, core_predictions } = await demo.report();
    const [keys, ids] = [
      Object.keys(accounts),
      (all) => Object.keys(all).filter((id) => !core_predictions.includes(id)),
    ];
    const cores = [core_predictions[0], Object.keys(nominations).at(-1)];
    const choices = [0, 1].map((n) => ({ market: ids(markets)[n], proposal: ids(proposals)[n], core: cores[n] }));
    const [bundle] = buildSync({
      stdin: { contents, loader: "jsx", resolveDir: root },
      bundle: true,
      jsx: "automatic",
      write: false,
    }).outputFiles;
    const html = `<main></main><script type="module" src="${demo.url}widgets.js"></script><script src="app.js"></script>`;
    const site = await run(Server.files(new Map(Object.entries({ "index.html": html, "app.js": bundle.text }))));
    await page.addInitScript(() => {
      window.shown = {};
      addEventListener("pot-update", ({ target, detail }) => {
        window.shown[target.localName] = detail.question?.id ?? detail.account?.key ?? detail.status.verdict;
      });
    });
    await page.goto(site.url);

    const show = (state) => page.evaluate((state) => Object.assign(window, { shown: {} }).show(state), state);
    const expectShown = async (key, { market, proposal, core }) => {
      const wanted = {
        "pot-account": key,
        "pot-market": market,
        "pot-proposal": proposal,
        "pot-core-prediction": core,
      };
      await expect.poll(() => page.evaluate(() => window.shown)).toMatchObject(wanted);
      await expect(page.locator("[data-verdict=replayed]")).toHaveCount(5);
      await expect(page.locator("pot-account code")).toHaveText(addressOf(key));
    };
    await show({ isShown: true, hub: demo.url, account: addressOf(keys[0]), ...choices[0] });
    await expectShown(keys[0], choices[0]);
    await show({ account: keys[1], ...choices[1] });
    await expectShown(keys[1], choices[1]);
    await show({ isShown: false });
    await expect(page.locator("pot-tip")).toHaveCount(0);
    const heard = await page.evaluate(() => window.updates);
    await show({ isShown: true });
    await expectShown(keys[1], choices[1]);
    expect(await page.evaluate(() => window.updates)).toBeGreaterThan(heard);
  });
}

test("TypeScript 5.4 finds and reads all the types, also with the old resolution", async ({ elsewhere }) => {
  const use = `import { verify } from "potlight"; import type { SignFunction } from "potlight/signing"; import "potlight/widgets";
    export const sign: SignFunction = (digest) => digest.slice();
    // @ts-expect-error
    verify("text");`;
  const inProject = await project(elsewhere, { "use.ts": use });
  const tsc = [
    join(root, "node_modules/typescript-5.4/bin/tsc"),
    "--strict",
    "--noEmit",
    "--target",
    "es2022",
    "use.ts",
  ];
  expect(await inProject("node", ...tsc, "--module", "nodenext")).toBe("");
  expect(await inProject("node", ...tsc, "--module", "es2022", "--moduleResolution", "node10")).toBe("");
});

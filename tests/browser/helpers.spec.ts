// The workers that check signatures beside the engine. The page starts them, since in Firefox a worker that does so can hang.

import { Hub } from "./support/hub.ts";
import { Server } from "./support/servers.ts";
import { expect, expectVerdict, test } from "./support/test.ts";

/** Runs in the page. `helper` tells what the second verifier has done. */
function watchHelper(dies) {
  Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });
  const helper = { isReady: false, batches: 0, answers: 0 };
  let verifiers = 0;
  window.helper = helper;
  window.Worker = class extends Worker {
    constructor(url, options) {
      super(url, options);
      if (!url.includes("verifier") || ++verifiers !== 2) return;
      this.addEventListener("message", ({ data }) => {
        helper.isReady = true;
        if (Array.isArray(data)) helper.answers++;
      });
      this.postMessage = (...message) => {
        helper.batches++;
        if (dies) this.dispatchEvent(new Event("error"));
        else super.postMessage(...message);
      };
    }
  };
}

test.use({ serviceWorkers: "block" });

for (const dies of [false, true]) {
  test(
    dies ? "the engine checks the batch of a helper that dies" : "a helper checks batches",
    async ({ page, run }) => {
      const proxy = await run(Server.proxy(await run(Hub.demo(600, "--history", "600"))));
      const release = proxy.hold(/\/blocks/);
      await page.addInitScript(watchHelper, dies);
      await page.goto(proxy.url);
      await page.waitForFunction(() => window.helper.isReady);
      release();
      await expectVerdict(page, "replayed");
      const { batches, answers } = await page.evaluate(() => window.helper);
      expect(batches).toBeGreaterThan(0);
      expect(answers).toBe(dies ? 0 : batches);
      await expect.poll(() => page.workers().filter((worker) => worker.url().includes("verifier")).length).toBe(1);
    },
  );
}

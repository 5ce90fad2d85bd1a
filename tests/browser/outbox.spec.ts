// The outbox: nothing signed is lost, sent twice over, or believed on a hub's word.

import { Hub, potlight } from "./support/hub.ts";
import { addBackup, saveBackup } from "./support/notebook.ts";
import { CORS, Server } from "./support/servers.ts";
import {
  blocksPass,
  button,
  createWallet,
  dialog,
  download,
  entry,
  expect,
  expectStage,
  expectVerdict,
  field,
  fillAndReview,
  go,
  link,
  open,
  PASSWORD,
  removeWallet,
  reviewForecast,
  reviewTransfer,
  sealUntil,
  sealUntilStage,
  sign,
  skip,
  storage,
  test,
  unlock,
  upload,
} from "./support/test.ts";
import { asAlice } from "./support/vaults.ts";

const stored = async (page) => Object.values(await storage(page, "potlight-wallet", "outbox")).map(JSON.parse);

/** Alice's page, on a hub whose answer to submissions the test can replace. */
async function behindProxy(page, run, ...initArgs) {
  const hub = await run(Hub.quiet(1, ...initArgs));
  const proxy = Object.assign(await run(Server.proxy(hub)), { keyFile: (label) => hub.keyFile(label) });
  const answerPosts = (status, body = "{}") => {
    proxy.intercept = (request, response) =>
      status && request.method === "POST" && response.writeHead(status, CORS).end(body);
  };
  return { hub, proxy, answerPosts, ...(await asAlice(page, proxy)) };
}

test("an object signed while the hub is down survives a reload and the hub's restart", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  const { bob } = await asAlice(page, hub);
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await hub.stop();
  await expectVerdict(page, "unreachable");
  await reviewTransfer(page, bob, "2");
  await sign(page);
  await expect(entry(page, "Send 2")).toContainText("no hub has taken it");
  await page.reload();
  await expectStage(entry(page, "Send 2"), "queued");
  await hub.start();
  await sealUntilStage(entry(page, "Send 2"));
  expect((await hub.report()).accounts[bob].trust).toBe("502000");
});

test("an object is stored before it is sent, and a lost answer pays only once", async ({ page, run }) => {
  const { hub, proxy, bob } = await behindProxy(page, run);
  const storedWhenSent = [];
  proxy.intercept = (request, response) => {
    if (request.method !== "POST" || storedWhenSent.length > 0) return false;
    storedWhenSent.push(stored(page));
    fetch(hub.url + request.url.slice(1), { method: "POST", body: request, duplex: "half" }).then(() =>
      response.writeHead(504).end(),
    );
    return true;
  };
  await reviewTransfer(page, bob, "2");
  await sign(page);
  await sealUntilStage(entry(page, "Send 2"), "final");
  expect(await storedWhenSent[0]).toHaveLength(1);
  expect((await hub.report()).accounts[bob].trust).toBe("502000");
});

test("quick transfers from two tabs get consecutive nonces, and a double click signs once", async ({
  page,
  context,
  run,
}) => {
  const hub = await run(Hub.quiet(3));
  const { alice, bob } = await asAlice(page, hub);
  const other = await context.newPage();
  await open(other, hub.url);
  await unlock(other);
  await expect(other.getByText("Unlocked in this tab")).toBeVisible();
  await Promise.all([reviewTransfer(page, bob, "1"), reviewTransfer(other, bob, "2")]);
  await Promise.all([sign(page), sign(other)]);
  await reviewTransfer(page, bob, "4");
  await button(dialog(page), "Sign and send").evaluate((sign) => [sign.click(), sign.click()]);
  for (const amount of [1, 2, 4]) await sealUntilStage(entry(other, `Send ${amount}`));
  expect(await stored(page)).toHaveLength(3);
  expect((await hub.report()).accounts[alice]).toEqual({ trust: "993000", nonce: 3 });
});

test("a stuck transfer is cancelled under its nonce, with a warning", async ({ page, run }) => {
  const { hub, answerPosts, alice, bob } = await behindProxy(page, run);
  answerPosts(202);
  await reviewTransfer(page, bob, "2");
  await sign(page);
  await sealUntil(page, (expect) => expect(entry(page, "Send 2")).toContainText("It may be withholding it"));
  await page.getByText("If it is stuck").click();
  await button(page, "Cancel the transfer").click();
  await expect(dialog(page)).toContainText("it could still be the first");
  await sign(page);
  await expect(entry(page, "Send 2")).toContainText("until its cancellation is");
  answerPosts(null);
  await sealUntilStage(entry(page, "Cancel transfer number 0"));
  await expect(entry(page, "Send 2")).toContainText("Cancelled: nothing was paid.");
  expect((await hub.report()).accounts[alice]).toEqual({ trust: "1000000", nonce: 1 });
});

test("a refused transfer shows the hub's reason as text, and can be replaced", async ({ page, run }) => {
  const { hub, answerPosts, bob } = await behindProxy(page, run);
  answerPosts(422, '{"detail":"<img src=x> not today"}');
  await reviewTransfer(page, bob, "2");
  await sign(page);
  await expect(entry(page, "Send 2")).toContainText("<img src=x> not today. It is tried again");
  await sealUntil(
    page,
    (expect) => expect(entry(page, "Send 2")).toContainText("The hub refused it, saying: <img src=x>"),
    8,
  );
  answerPosts(null);
  await page.getByText("If it is stuck").click();
  await link(page, "Replace").click();
  await field(page, "Recipient").fill(bob);
  await field(page, "Amount").fill("3");
  await button(page, "Review").click();
  await expect(dialog(page)).toContainText(/Transfer number0.*it could still be the first/);
  await sign(page);
  await sealUntilStage(entry(page, "Send 3"));
  expect((await hub.report()).accounts[bob].trust).toBe("503000");
});

test("a withheld object can be saved, and sent with potlight submit", async ({ page, run }) => {
  const { hub, answerPosts, bob } = await behindProxy(page, run);
  answerPosts(202);
  await reviewTransfer(page, bob, "2");
  await sign(page);
  await sealUntil(page, (expect) => expect(page.getByText("If it is stuck")).toBeVisible());
  await page.getByText("If it is stuck").click();
  const { path } = await download(page, () => button(page, "Save as a file").click());
  await expectStage(entry(page, "Send 2"), "pending");
  expect((await potlight("submit", path, "--hub", hub.url)).status).toBe(0);
  await sealUntilStage(entry(page, "Send 2"));
});

test("a vote that is never sealed expires, with the reason", async ({ page, run }) => {
  const { answerPosts } = await behindProxy(page, run, "--k", "8");
  answerPosts(202);
  await go(page, "next");
  await reviewForecast(page, "90");
  await sign(page);
  await sealUntilStage(entry(page, "Vote on block"), "expired");
  await expect(entry(page, "Vote on block")).toContainText("can be sealed only in the 8 blocks after it");
});

async function pay(page, to, amount) {
  await reviewTransfer(page, to, amount);
  await sign(page);
}

test("a second transfer is sealed though the first one's request is slow, and then fails", async ({ page, run }) => {
  const { hub, proxy, alice, bob } = await behindProxy(page, run);
  let fail = null;
  proxy.intercept = (request, response) => {
    if (request.method !== "POST" || fail) return false;
    fail = () => response.writeHead(504, CORS).end();
    return true;
  };
  await pay(page, bob, "1");
  await expect.poll(() => fail).not.toBeNull();
  await pay(page, bob, "2");
  fail();
  for (const amount of [1, 2]) await sealUntilStage(entry(page, `Send ${amount}`));
  expect((await hub.report()).accounts[alice]).toEqual({ trust: "997000", nonce: 2 });
});

test("a cancellation that is replaced by what it cancelled pays", async ({ page, run }) => {
  const { hub, answerPosts, alice, bob } = await behindProxy(page, run);
  answerPosts(503);
  await pay(page, bob, "7");
  await page.getByText("If it is stuck").click();
  await button(page, "Cancel the transfer").click();
  await sign(page);
  const cancellation = entry(page, "Cancel transfer number 0");
  await cancellation.getByText("If it is stuck").click();
  await link(cancellation, "Replace").click();
  await field(page, "Recipient").fill(bob);
  await field(page, "Amount").fill("7");
  await button(page, "Review").click();
  await sign(page);
  answerPosts(null);
  await sealUntilStage(entry(page, "Send 7"));
  expect((await hub.report()).accounts[alice]).toEqual({ trust: "993000", nonce: 1 });
});

test("a new transfer comes after another device's, and a draft after a draft", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  const { alice, bob } = await asAlice(page, hub);
  await potlight("transfer", "--to=bob", "--amount=21", "--as=alice", "--yes", "--hub", hub.url, "-C", hub.data);
  await pay(page, bob, "22 mT");
  await sealUntilStage(entry(page, "Send 0.022"));
  expect((await hub.report()).accounts[alice]).toEqual({ trust: "999957", nonce: 2 });
  for (const number of [2, 3]) {
    await reviewTransfer(page, bob, String(number));
    const { bytes } = await download(page, () => button(dialog(page), "Sign elsewhere").click());
    expect(Buffer.from(JSON.parse(bytes).object, "hex").includes(`nonce${String.fromCharCode(number)}`)).toBe(true);
    await page.keyboard.press("Escape");
  }
});

test("a removed wallet pays nothing, and a restored one only when asked", async ({ page, run }) => {
  const { hub, answerPosts, alice, bob } = await behindProxy(page, run);
  answerPosts(503);
  await pay(page, bob, "2");
  const backup = await saveBackup(page);
  await removeWallet(page);
  answerPosts(null);
  await createWallet(page);
  await go(page, "outbox");
  await expect(page.getByText("You have signed nothing on this chain.")).toBeVisible();
  await addBackup(page, backup);
  await go(page, "outbox");
  await blocksPass(page, 4);
  await expect(entry(page, "Send 2")).toContainText("It came from a backup");
  expect((await hub.report()).accounts[alice].nonce).toBe(0);
  await button(entry(page, "Send 2"), "Send it now").click();
  await sealUntilStage(entry(page, "Send 2"));
});

test("a restore has stored its whole outbox by the time that it shows the accounts", async ({ page, run }) => {
  const { answerPosts, bob } = await behindProxy(page, run);
  answerPosts(503);
  for (let amount = 1; amount <= 8; amount++) await pay(page, bob, String(amount));
  const backup = await saveBackup(page);
  await removeWallet(page);
  // As on a new device, whatever a removal leaves.
  await storage(page, "potlight-wallet", "outbox", {
    delete: Object.keys(await storage(page, "potlight-wallet", "outbox")),
  });
  await page.reload();
  await button(page, "Restore from a backup file").click();
  await upload(field(page, "Backup file"), backup);
  await field(page, "The backup's password").fill(PASSWORD);
  await page.evaluate(() => {
    indexedDB.open("potlight-wallet").onsuccess = ({ target: { result: database } }) => {
      const observer = new MutationObserver(() => {
        if (!document.querySelector(".wallet-account")) return;
        observer.disconnect();
        database.transaction("outbox").objectStore("outbox").count().onsuccess = ({ target }) => {
          window.storedWhenShown = target.result;
        };
      });
      observer.observe(document.body, { childList: true, subtree: true });
    };
  });
  await button(page, "Restore").click();
  await expect.poll(() => page.evaluate(() => window.storedWhenShown)).toBe(8);
  await page.reload();
  expect(await stored(page)).toHaveLength(8);
});

test("a question that expires unsent is in the inbox, and is signed again whole", async ({ page, run }) => {
  const { hub, answerPosts } = await behindProxy(page, run);
  const question = `Will it ${"really ".repeat(30)}ship?`;
  answerPosts(503);
  await fillAndReview(page, "new/market", { Question: question });
  await sign(page);
  await skip(page, hub, 80);
  await expectStage(entry(page, "Will it"), "expired");
  await go(page, "inbox");
  await expect(page.locator("main")).toContainText("Its time has passed");
  answerPosts(null);
  await go(page, "outbox");
  await button(page, "Sign again").click();
  await sign(page);
  await sealUntilStage(entry(page, "Will it"));
  await link(entry(page, "Will it"), "Open it").click();
  await expect(page.locator("h1")).toHaveText(question);
});

test("a transfer that a slow page finds late is never called withheld", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  const { bob } = await asAlice(page, hub);
  await pay(page, bob, "2");
  await expectStage(entry(page, "Send 2"), "pending");
  await page.evaluate(() => {
    const look = () => (window.wasAccused ||= document.body.textContent.includes("withholding"));
    new MutationObserver(look).observe(document.body, { childList: true, subtree: true, characterData: true });
  });
  await skip(page, hub, 30);
  await expectStage(entry(page, "Send 2"), "final");
  expect(await page.evaluate(() => window.wasAccused)).toBe(false);
});

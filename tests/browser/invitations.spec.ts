// Invitations in the page: where their key goes, each way that a link can fail, and making them.

import { Hub, KEYS } from "./support/hub.ts";
import { addressOf } from "./support/keys.ts";
import { ask, command, fillInvitation, invite, join, PHONE, phone, sealed, team } from "./support/people.ts";
import { forward, Server } from "./support/servers.ts";
import { setPolicy } from "./support/team.ts";
import {
  accountKeys,
  blocksPass,
  button,
  dialog,
  entry,
  expect,
  expectAccounts,
  field,
  fillAndReview,
  go,
  link,
  PASSWORD,
  pinOf,
  sealUntil,
  sealUntilStage,
  sign,
  test,
} from "./support/test.ts";
import { asAliceAlone, openWithWallet } from "./support/vaults.ts";

test.use(PHONE);

const obstacle = (page) => page.locator("#obstacle");
const pending = async (hub) => (await hub.bytes("round.cbor")).toString("latin1");
const arrives = (page) => sealUntil(page, (expect) => expect(page.getByText("is on its way")).toBeHidden());

test("an invitation's key reaches no request, log, lasting store or entry of Back and Forward", async ({
  page,
  context,
  run,
}) => {
  const hub = await run(team());
  const [proxy, mirror, seen] = [await run(Server.proxy(hub)), await run(Server.proxy(hub)), []];
  setPolicy(hub.data, "mirrors", [mirror.url], "quiet");
  await expect.poll(async () => String(await hub.bytes("policy.json"))).toContain(mirror.url);
  const [first, second] = await invite(hub, 2, proxy.url);
  proxy.intercept = (request) => void seen.push(JSON.stringify([request.url, request.headers]));
  context.on("request", (request) => seen.push(request.postDataBuffer()?.toString("hex"), request.postData()));
  context.on("console", (message) => seen.push(message.text()));

  await page.goto(first);
  await expect(page.locator("#invitation")).toContainText("with 100 trust to start");
  // This one is only a change of the hash.
  await join(page, second, "Ana");
  await arrives(page);
  expect((await pinOf(page)).hubs.map(({ url }) => url)).toEqual([proxy.url, mirror.url]);

  const { entries } = await (await context.newCDPSession(page)).send("Page.getNavigationHistory");
  expect(entries.length).toBeGreaterThan(2);
  seen.push(...entries.map(({ url }) => url), JSON.stringify(await context.storageState({ indexedDB: true })));
  seen.push(await page.evaluate(() => JSON.stringify(sessionStorage) + document.documentElement.outerHTML));
  for (const text of [first, second]) {
    const seed = text.match(/potinv1(\w{64})/)[1];
    expect(seen.filter((item) => item?.includes(seed) || item?.includes("potinv1"))).toEqual([]);
  }
  await page.goBack();
  await expect(obstacle(page)).toContainText("No invitation is open");
});

test("loading a link spends nothing, and one that is used, taken back, cut short or for another chain says which", async ({
  page,
  run,
}) => {
  const [hub, other] = [await run(team("--name=Ours")), await run(team("--note=Another"))];
  const [used, takenBack, open] = await invite(hub, 3);
  await page.goto(used);
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Join Ours");
  await blocksPass(page, 2);
  await sealed(hub, "accept", used, "--as=alice");
  await expect(obstacle(page)).toContainText("has been used");
  await sealed(hub, "accept", takenBack, "--as=treasury");
  for (const [text, why] of [
    [takenBack, "was taken back"],
    [open.slice(0, -20), "cut short"],
    [open.slice(0, 70), "cut short"],
    [open.replace(/.$/, (digit) => (digit === "0" ? "1" : "0")), "changed on the way"],
  ]) {
    await page.goto(text);
    await expect(obstacle(page)).toContainText(why);
    await expect(button(page, "Accept and join")).toBeHidden();
  }
  await page.goto(
    open
      .replaceAll(new URL(hub.url).port, new URL(other.url).port)
      .replaceAll(new URL(hub.url).hostname, new URL(other.url).hostname),
  );
  await expect(obstacle(page)).toContainText("for another chain");
});

test("a reload halfway loses nothing", async ({ page, run }) => {
  const hub = await run(team());
  const proxy = await run(Server.proxy(hub));
  const [text] = await invite(hub, 1, proxy.url);
  // The wallet is made, and then the page waits for what sends the name.
  proxy.intercept = (request) => request.url.includes("relays_bg.wasm");
  await fillInvitation(page, text, "Ana");
  await page.reload();
  await expect(field(page, "Your name")).toHaveValue("Ana");
  expect(await page.locator("#invitation").textContent()).toContain("It goes to the relay");
  await fillInvitation(page, page.url(), "Ana");
  await button(page, "Accept and join").click();
  await expect(page.getByRole("link", { name: /needs a backup/ })).toBeVisible();
  proxy.intercept = () => false;
  proxy.server.closeAllConnections();
  await page.reload();
  await expect(page.getByText("Your wallet stays as it is")).toBeVisible();
  await expect(field(page, "Your name")).toHaveValue("Ana");
  await field(page.locator("#invitation"), "Password").fill(PASSWORD);
  await button(page, "Accept and join").click();
  await expect(page.getByText("is on its way")).toBeVisible();
  await page.reload();
  await expect(page.getByText("is on its way")).toBeVisible();
  await arrives(page);
  await expect.poll(async () => String(await hub.bytes("relay/events?kinds=0"))).toContain("Ana");
  await go(page, "portfolio");
  await expect(page.locator(".figure").first()).toHaveText("100 trust");
});

test("someone who has a wallet keeps it, on a chain that anyone may sign on too", async ({ page, run }) => {
  const hub = await run(Hub.quiet(1));
  const { key } = await openWithWallet(page, hub.url);
  const { links } = JSON.parse((await command(hub, "invite", "--as=bob", "--amount=5 trust", "--json")).stdout);
  await page.goto(links[0]);
  await expect(page.getByText("Your wallet stays as it is")).toBeVisible();
  await expect(field(page, "Your name")).toBeHidden();
  // Its payment is in no block yet.
  await button(page, "Accept and join").click();
  await sealUntil(page, (expect) => expect(page.getByText("is on its way")).toBeVisible(), 2);
  await arrives(page);
  await go(page, "wallet");
  await expectAccounts(page, [key]);
  expect((await hub.report()).accounts[key].trust).toBe("5000");
});

test("a second chain's invitation does not name the first's relay, and a used link is not offered again", async ({
  page,
  run,
}) => {
  const [first, second] = [await run(team()), await run(Hub.quiet(1))];
  const [text] = await invite(first, 1);
  await join(page, text, "Ana");
  await arrives(page);
  await page.goto(text);
  await expect(obstacle(page)).toContainText("You have used this invitation already");
  await go(page, "accounts");
  await expect(page.locator("#people")).toBeVisible();
  await expect(page.getByText("You have opened an invitation")).toBeHidden();

  const { links } = JSON.parse(await sealed(second, "invite", "--as=bob", "--amount=5 trust", "--json"));
  await page.goto(first.url + new URL(links[0]).hash);
  await expect(page.locator("#invitation")).toContainText("with 5 trust");
  await expect(page.locator("#invitation")).not.toContainText("goes to the relay");
  await expect(field(page, "Your name")).toBeHidden();
});

test("of two people who race for one link, one wins and the other is told", async ({ page, browser, run }) => {
  const hub = await run(team());
  const [proxy, held] = [await run(Server.proxy(hub)), []];
  const [[text], pages] = [await invite(hub, 1, proxy.url), [page, await phone(browser)]];
  proxy.intercept = (request, response) =>
    request.url.includes("/objects/") && request.method === "POST" && held.push([request, response]);
  for (const [index, racer] of pages.entries()) await join(racer, text, `Racer ${index}`);
  await expect.poll(() => held.length).toBeGreaterThanOrEqual(2);
  proxy.intercept = () => false;
  for (const [request, response] of held) forward(hub.url + request.url.slice(1), request, response);
  await expect.poll(() => pending(hub)).toContain("Invitation accepted");
  const told = () =>
    Promise.all(pages.map((racer) => racer.getByText("Someone else used this invitation first").count()));
  await sealUntil(page, async (expect) => expect((await told()).sort()).toEqual([0, 1]));
  const { accounts } = await hub.report();
  for (const [index, wasTold] of (await told()).entries()) {
    await go(pages[index], "wallet");
    await expect(pages[index].locator(".wallet-account")).toHaveCount(1);
    expect(accounts[(await accountKeys(pages[index]))[0]]?.trust).toBe(wasTold ? undefined : "100000");
  }
});

test("a member invites from the page, takes one invitation back, and pays the newcomer by name", async ({
  page,
  browser,
  run,
}) => {
  const hub = await run(team());
  await sealed(hub, "transfer", "--as=treasury", "--to=alice", "--amount=500 trust");
  await ask(hub, "treasury", "Will it rain?");
  await asAliceAlone(page, hub);
  await go(page, "invite");
  const row = (number) => page.getByRole("listitem", { name: `Invitation ${number}` });
  const links = [];
  for (const number of [1, 2]) {
    await expect(field(page, "Amount")).toHaveValue("50");
    await button(page, "Review invitation").click();
    await expect(dialog(page).locator(".summary")).toHaveText("Invite someone with 50 trust");
    await sign(page);
    await expect(row(number).getByRole("img", { name: "The invitation as a QR code" })).toBeVisible();
    links.push(await row(number).locator(".invitation code").textContent());
  }
  await sealUntil(page, (expect) => expect(button(row(2), "Take back")).toBeVisible());
  await button(row(2), "Take back").click();
  await expect(button(dialog(page), "Sign elsewhere")).toBeHidden();
  await sign(page);

  const guest = await phone(browser);
  await join(guest, links[0], "Zoë");
  await sealUntil(page, (expect) => expect(page.locator("#invitations li")).toHaveText([/Taken back/, /Accepted by/]));
  await expect(guest.getByText("is on its way")).toBeHidden();
  await expect.poll(async () => String(await hub.bytes("relay/events?kinds=0"))).toContain("Zo");
  const listed = await command(hub, "invite", "--list", "--as=alice", "--json");
  expect(JSON.parse(listed.stdout).links).toEqual([]);

  await go(page, "new/transfer");
  await expect(page.locator("#contact")).toContainText("Zoë");
  await fillAndReview(page, "new/transfer", { Recipient: "zoë", Amount: "2", Memo: "<b>Lunch</b>" });
  await expect(dialog(page).locator(".full")).toContainText(/pot1\w{58}.*Zoë/);
  await expect(dialog(page)).toContainText("You have never paid this key");
  await sign(page);
  await expect(entry(page, "Send 2 trust")).toContainText(/To Zoë.*Memo: <b>Lunch<\/b>/);
  await sealUntilStage(entry(page, "Send 2 trust"));
  await go(guest, "portfolio");
  await link(guest, "Ledger and scores").click();
  await expect(guest.locator("tr", { hasText: `Received from ${addressOf(KEYS.alice).slice(0, 10)}` })).toContainText(
    "Memo: <b>Lunch</b>",
  );
});

// Names, threads, votes and messages, with real relays and the reference client.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  Agent,
  addRelay,
  comment,
  postComment,
  publish,
  ReferenceRelay,
  replaceRelay,
  topicOf,
} from "./support/anp2.ts";
import { Hub } from "./support/hub.ts";
import { addressOf, shortOf } from "./support/keys.ts";
import { forward, Server } from "./support/servers.ts";
import {
  blocksPass,
  button,
  dialog,
  entry,
  expect,
  expectVerdict,
  field,
  go,
  goAndSettle,
  link,
  open,
  openMarket,
  openQuestion,
  PASSWORD,
  reviewForecast,
  sealUntil,
  sealUntilStage,
  sign,
  storage,
  test,
  unlock,
} from "./support/test.ts";
import { asAliceAlone, fundedOnDemo, openWithWallet } from "./support/vaults.ts";

const relays = {
  // It sends no CORS headers, so it stands under a path of the page's own origin.
  async "the reference relay"(run, hub) {
    const [relay, site] = [await run(new ReferenceRelay()), await run(Server.proxy(hub))];
    site.intercept = (request, response) => {
      if (!request.url.startsWith("/social/anp2/")) return false;
      return Boolean(forward(relay.url + request.url.slice("/social/anp2/".length), request, response));
    };
    return { site: site.url, forPage: `${site.url}social/anp2`, direct: relay.url };
  },
  async "the demo's relay"(run, hub) {
    const direct = `${(await run(Hub.demo(60))).url}relay/`;
    return { site: hub.url, forPage: direct, direct };
  },
};

for (const [name, start] of Object.entries(relays)) {
  test(`the page and the reference client read each other over ${name}`, async ({ page, run }) => {
    test.slow();
    const hub = await run(Hub.withMarket(1));
    const { site, forPage, direct } = await start(run, hub);
    const alice = await asAliceAlone(page, hub, site);
    const bob = new Agent(direct, hub.keyFile("bob"));
    const fromAlice = (kind) => bob.call("query", { kinds: [kind], authors: [alice] });
    const firstFromAlice = async (kind) => {
      await expect.poll(() => fromAlice(kind)).toHaveLength(1);
      return (await fromAlice(kind))[0];
    };

    await addRelay(page, forPage);
    await expect(page.locator(".relay")).toContainText("It answers.");
    await field(page, "Public name").fill("Alïce 桜");
    await button(page, "Review profile").click();
    await publish(page);
    expect(JSON.parse((await firstFromAlice(0)).content).name).toBe("Alïce 桜");
    await bob.call("declare_profile", {
      name: "Bob ✓",
      description: "Second key",
      extra: { avatar_url: `${site}avatar` },
    });

    await openMarket(page);
    const topic = await topicOf(page, hub);
    await expect(page.getByText("No comments on your relays yet.")).toBeVisible();
    const theirs = await bob.call("post", { content: 'From "the client"\n<b>two</b>', tags: [["t", topic]] });
    await expect(comment(page, "the client").locator(".prose")).toHaveText('From "the client"\n<b>two</b>');
    await expect(comment(page, "the client").locator(".byline")).toContainText(
      new RegExp(`Bob ✓${shortOf(bob.key)}.*500 trust · no forecast`),
    );

    await postComment(page, "From the page 🌸");
    const ours = await firstFromAlice(1);
    expect([ours.content, ours.tags]).toEqual(["From the page 🌸", [["t", topic]]]);
    expect(await bob.call("query", { topic })).toHaveLength(2);

    // The client's replies and revokes have no topic.
    await bob.call("reply", { content: "Their reply", root_id: ours.id, parent_id: ours.id, parent_agent_id: alice });
    await expect(comment(page, "Their reply")).toHaveAttribute("data-depth", "1");
    await button(comment(page, "the client"), "Reply").click();
    await field(page, "Your reply").fill("Our reply");
    await button(page, "Review reply").click();
    await publish(page);
    expect((await firstFromAlice(2)).tags.slice(0, 3)).toEqual([
      ["e", theirs.id, "root"],
      ["e", theirs.id, "reply"],
      ["p", bob.key],
    ]);

    await bob.call("publish", { kind: 9, content: "{}", tags: [["e", theirs.id]] });
    await expect(page.locator(`[data-id="${theirs.id}"]`)).toContainText("Revoked by its author.");
    await button(comment(page, "From the page"), "Revoke").click();
    await publish(page);
    expect((await firstFromAlice(9)).tags).toEqual([["e", ours.id]]);
    expect(await fromAlice(1)).toEqual([]);

    await go(page, `account/${bob.key}`);
    await expect(page.locator("#profile")).toContainText("Second key");
    await button(page, "Trust").click();
    await publish(page);
    await expect(page.locator(".tally")).toContainText("Trusted by 1 key, weighing 1000 trust.");
    await button(page, "Withdraw your vote").click();
    await publish(page);
    await expect(page.locator(".tally")).toContainText("Trusted by 0 keys");
    await expect.poll(async () => (await fromAlice(6)).map(({ content }) => JSON.parse(content).score)).toEqual([0, 1]);

    await link(page, "Send a direct message").click();
    await bob.call("send_message", { to: alice, text: "秘密 from libsodium" });
    await expect(comment(page, "秘密 from libsodium")).toBeVisible();
    await field(page, "Your message").fill("For Bob's eyes only, and longer than one block");
    await button(page, "Review message").click();
    await publish(page);
    await expect
      .poll(() => bob.call("read_messages", { sender: alice }))
      .toEqual(["For Bob's eyes only, and longer than one block"]);

    // All of it is on the relay, and none of it waits here.
    await expect.poll(() => storage(page, "potlight-relays", "unsent")).toEqual({});
    await page.reload();
    await expect(page.getByText("Messages are readable only while the wallet is unlocked.")).toBeVisible();
    await page.goto(`${site}#/question/${topic.split(":")[2]}`);
    await expect(page.locator(".comment")).toHaveText([/Revoked/, /Our reply/, /Revoked/, /Their reply/]);
    await expect(page.locator("main img")).toHaveCount(0);
  });

  test(`no comment is lost where many share a second on ${name}`, async ({ page, run }) => {
    const hub = await run(Hub.withMarket(1));
    const { site, forPage, direct } = await start(run, hub);
    await asAliceAlone(page, hub, site);
    await openMarket(page);
    const [question, topic, now] = [page.url(), await topicOf(page, hub), Math.floor(Date.now() / 1000)];
    const authors = Array.from({ length: 5 }, () => new Agent(direct));
    for (let number = 0; number < 250; number++) {
      await authors[number % 5].send(1, [["t", topic]], `Number ${number}`, now - (number < 230 ? 0 : 1));
    }
    await addRelay(page, forPage);
    await page.goto(question);
    await expect(button(page, "Show 250 folded comments")).toBeVisible();
  });

  test(`an old message is found under any number of others on ${name}, and without a mailbox`, async ({
    page,
    run,
  }) => {
    const hub = await run(Hub.withMarket(1));
    const [{ direct }, site] = [await start(run, hub), await run(Server.proxy(hub))];
    const [alice, bob] = [await asAliceAlone(page, hub, site.url), new Agent(direct, hub.keyFile("bob"))];
    const othersMail = bob.event(3, [["p", bob.key]], "x");
    let isBusy = true;
    site.intercept = (request, response) => {
      if (!request.url.startsWith("/anp2/")) return false;
      const asked = new URL(request.url, site.url).searchParams;
      if (!isBusy && request.url.includes("/dms/")) return response.writeHead(404).end();
      if (!isBusy || !asked.has("p")) return forward(direct + request.url.slice("/anp2/".length), request, response);
      // However far back the list is read, it has only other people's messages.
      const older = { ...othersMail, created_at: Math.min(asked.get("until"), othersMail.created_at) - 1 };
      return response.end(JSON.stringify(Array(Number(asked.get("limit"))).fill(older)));
    };
    const showMessages = () => go(page, `messages?to=${bob.key}`);
    await bob.call("send_message", { to: alice, text: "Buried" });
    await addRelay(page, `${site.url}anp2`);
    await showMessages();
    await expect(comment(page, "Buried")).toBeVisible();

    isBusy = false;
    await page.reload();
    await unlock(page);
    await showMessages();
    await expect(comment(page, "Buried")).toBeVisible();
  });
}

test("no relay but a hub's own is contacted, nor any of this code loaded, before the user chooses one", async ({
  page,
  run,
  demo,
}) => {
  const [hub, site] = [await run(Hub.withMarket(1)), await run(Server.proxy(demo))];
  writeFileSync(join(hub.data, "chains/quiet/policy.toml"), `version = 1\nrelay = "${site.url}relay/"\n`);
  await expect.poll(async () => String(await hub.bytes("policy.json"))).toContain(site.url);
  const host = await run(Server.proxy(hub));
  await open(page, host.url);
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await go(page, `accounts?relay=${site.url}relay/`);
  await openMarket(page);
  expect(host.requests.filter((path) => /relay|social/.test(path))).toEqual([]);

  await link(page, "choose a relay").click();
  for (const [typed, message] of [
    ["ftp://relay.example", "A relay's address starts with http:// or https://."],
    [`${site.url}relay/events?kinds=1`, `Read as ${site.url}relay/`],
  ]) {
    await field(page, "Relay address").fill(typed);
    await expect(page.getByText(message, { exact: true })).toBeVisible();
  }
  expect(site.requests).toEqual([]);
  await button(page, "Use this chain's relay").click();
  await expect(page.locator(".relay")).toContainText("It answers.");
});

test("a hub's own relay is used with no setting, until the user removes it", async ({ page, demo }) => {
  await open(page, `${demo.url}#/accounts`);
  await expect(page.locator("#people .key", { hasText: /Forecaster \d/ })).toHaveCount(8);
  await go(page, "relays");
  await button(page, /^Remove http/).click();
  await page.reload();
  await expect(button(page, "Use this chain's relay")).toBeVisible();
  await goAndSettle(page, "accounts");
  await expect(page.locator(".key .name")).toHaveCount(0);
});

test("a comment shows its author's forecast, and flags fold it by chain trust", async ({ page, run, demo }) => {
  const [hub, relay] = [await run(Hub.withMarket(1)), `${demo.url}relay/`];
  await asAliceAlone(page, hub);
  await addRelay(page, relay);
  await openMarket(page);
  const [tag, bob] = [[["t", await topicOf(page, hub)]], new Agent(relay, hub.keyFile("bob"))];
  const nobodies = Array.from({ length: 4 }, () => new Agent(relay));
  const flag = (agent, { id }) => agent.send(7, [["e", id]], '{"category":"spam"}');

  const [byBob, byNobody] = [await bob.send(1, tag, "By Bob"), await nobodies[0].send(1, tag, "By nobody\u202e")];
  for (const nobody of nobodies) await flag(nobody, byBob);
  await expect(button(page, "Show 1 folded comment")).toBeVisible();
  await expect(page.locator(".comment")).toHaveText([/By Bob/]);
  await bob.send(2, [["e", byNobody.id, "root"]], "An answer to what is folded");
  await expect(page.locator(`[data-id="${byNobody.id}"]`)).toHaveText(/folded: its author holds no trust$/);

  await button(comment(page, "By Bob"), "Flag").click();
  await button(page, "disinfo").click();
  await expect(dialog(page)).toContainText("By Bob");
  await publish(page);
  await expect(comment(page, "By Bob")).toHaveCount(0);
  await button(page, "Show 2 folded comments").click();
  await expect(comment(page, "By Bob")).toContainText("flagged as disinfo, spam by holders of 1000 trust");
  await expect(comment(page, "By nobody[U+202E]")).toBeVisible();
  await button(page, "Withdraw your flag").click();
  await publish(page);
  await expect(button(page, "Hide 1 folded comment")).toBeVisible();

  await postComment(page, "By Alice");
  await reviewForecast(page, "70");
  await sign(page);
  await sealUntilStage(entry(page, "Forecast"));
  await expect(comment(page, "By Alice").locator(".byline")).toContainText("1000 trust · forecast 70 % Yes");
});

test("look-alike names are flagged, beside the key", async ({ page, demo }) => {
  const impostor = new Agent(`${demo.url}relay/`);
  await impostor.call("declare_profile", { name: "Fоrecaster 3", description: "" });
  await open(page, demo.url);
  await go(page, "accounts");
  await expect(page.locator("#people .key", { hasText: "self-chosen" })).toHaveText([/Forecaster 3/]);
  await go(page, "new/transfer");
  await field(page, "Recipient").fill("Forecaster 3");
  await expect(page.locator(".problem")).toContainText("Several keys go by that name");
  await go(page, `account/${impostor.key}`);
  await expect(page.locator(".account .full").first()).toHaveText(
    new RegExp(`${addressOf(impostor.key)}.*self-chosen, look-alike`),
  );
});

test("locking takes messages off the page, and nothing readable is stored or sent", async ({ page, run, demo }) => {
  const relay = await run(Server.proxy(demo));
  const [friend, bodies] = [new Agent(`${demo.url}relay/`), []];
  relay.intercept = (request, response) => {
    if (request.method !== "POST") return false;
    request.on("data", (bytes) => bodies.push(String(bytes)));
    return Boolean(response.writeHead(503, { "access-control-allow-origin": "*" }).end());
  };
  const { words } = await openWithWallet(page, demo.url);
  await replaceRelay(page, `${relay.url}relay`);
  await go(page, `messages?to=${friend.key}`);
  await field(page, "Your message").fill(`Keep this safe: ${words.join(" ")}`);
  await expect(page.getByText("That looks like a recovery phrase")).toBeVisible();
  await field(page, "Your message").fill("A private remark");
  await button(page, "Review message").click();
  await publish(page);
  await expect(comment(page, "A private remark")).toContainText("does not have it yet");
  const kept = Object.values(await storage(page, "potlight-relays", "unsent"));
  expect([kept.length, [...kept, ...bodies].join().includes("private")]).toEqual([1, false]);

  const other = await page.context().newPage();
  await other.goto(`${demo.url}#/wallet`);
  await other.locator("section", { hasText: "Locked" }).getByLabel("Password").fill(PASSWORD);
  await button(other, "Unlock").click();
  await button(other, "Lock in every tab").click();
  await expect(page.getByText("Messages are readable only while")).toBeVisible();
  expect(await page.content()).not.toContain("private remark");
});

test("a failing or lying relay changes no verdict, and an unsent comment is kept", async ({ page, run, demo }) => {
  test.slow();
  const relay = await run(Server.proxy(demo));
  const answer = (response, status, body) =>
    Boolean(response.writeHead(status, { "access-control-allow-origin": "*" }).end(JSON.stringify(body)));
  const behave = (onGet, onPost = onGet) => {
    relay.intercept = ({ method }, response) => ({ GET: onGet, POST: onPost })[method]?.(response) ?? false;
  };
  const { key } = await fundedOnDemo(page, demo);
  await replaceRelay(page, `${relay.url}relay`);
  behave((response) => answer(response, 429, { detail: "rate limit exceeded" }));
  await openQuestion(page, "proposals");
  const [topic, stranger] = [await topicOf(page, demo), new Agent("")];
  await expect(page.locator("#discussion")).toContainText("cannot be read: it answered with HTTP status 429");
  await postComment(page, "Worth keeping");
  await expect(comment(page, "Worth keeping")).toContainText("does not have it yet: rate limit exceeded");

  const forged = { ...stranger.event(1, [["t", topic]], "Forged"), agent_id: key };
  const offTopic = stranger.event(1, [["t", "other"]], "Off topic");
  const lies = [forged, offTopic, 7, stranger.event(1, [["t", topic]], "Sound"), { ...offTopic, tags: [["t", topic]] }];
  behave(
    (response) => answer(response, 200, lies),
    (response) => answer(response, 200, { accepted: true }),
  );
  await page.reload();
  await expect(page.locator("#discussion")).toContainText("has sent events that their authors did not sign");
  await expect(comment(page, "Worth keeping")).toContainText("says that it took this, but does not serve it");
  await button(page, "Show 1 folded comment").click();
  await expect(page.locator(".comment")).toHaveCount(2);
  await expect(comment(page, "Sound")).toBeVisible();

  behave(() => true);
  await page.reload();
  await expectVerdict(page, "replayed");
  await unlockAndBet(page);
  await expect(page.locator("#discussion")).toContainText("cannot be read: it stalled");

  behave(undefined, (response) => answer(response, 400, { detail: "<i>not today</i>" }));
  await page.reload();
  await expect(comment(page, "Worth keeping")).toContainText("refused it, saying: <i>not today</i>");
  behave(undefined);
  await button(page, "Try again now").click();
  await expect(page.locator(".unsent")).toHaveCount(0);
  expect(await (await fetch(`${demo.url}relay/events?authors=${key}`)).json()).toMatchObject([
    { content: "Worth keeping" },
  ]);
  await expectVerdict(page, "replayed");
});

test("a comment is not shown before its revoke has been asked for, and an unsent one can be discarded", async ({
  page,
  run,
  demo,
}) => {
  const [hub, relay, held] = [await run(Hub.withMarket(1)), await run(Server.proxy(demo)), []];
  await asAliceAlone(page, hub);
  await openMarket(page);
  const [question, tags, bob] = [
    page.url(),
    [["t", await topicOf(page, hub)]],
    new Agent(`${demo.url}relay/`, hub.keyFile("bob")),
  ];
  await bob.send(9, [["e", (await bob.send(1, tags, "Regretted")).id]], "{}");
  await addRelay(page, `${relay.url}relay`);
  await expect(page.locator(".relay")).toContainText("It answers.");
  relay.intercept = (request, response) =>
    (request.method === "POST" && response.writeHead(503).end()) ||
    (request.url.includes(`kinds=9&authors=${bob.key}`) &&
      held.push(() => forward(demo.url + request.url.slice(1), request, response)));
  await page.goto(question);
  await expect.poll(() => held.length).toBe(1);
  await postComment(page, "Never mind");
  await expect(page.locator(".comment")).toHaveText([/Never mind.*not sent yet/]);
  held.pop()();
  await expect(page.locator(".comment")).toHaveText([/Revoked by its author/, /Never mind/]);
  await button(page, "Discard").click();
  await expect(page.locator(".comment")).toHaveCount(1);
  await expect.poll(() => storage(page, "potlight-relays", "unsent")).toEqual({});
});

test("a relay that hangs on the hub's own host leaves the hub its connections", async ({
  page,
  context,
  run,
  demo,
}) => {
  const [site, hanging] = [await run(Server.proxy(demo)), new Set()];
  let most = 0;
  site.intercept = (request, response) => {
    if (!request.url.startsWith("/relay/")) return false;
    most = Math.max(most, hanging.add(response).size);
    return Boolean(response.on("close", () => hanging.delete(response)));
  };
  await open(page, site.url);
  await openQuestion(page, "proposals");
  for (const tab of [await context.newPage(), await context.newPage()]) await open(tab, page.url());
  // Until the page has given up on a request, and made the next.
  const first = [...hanging];
  await sealUntil(
    page,
    (expect) => expect.poll(() => first.some((response) => !hanging.has(response))).toBe(true),
    200,
  );
  await blocksPass(page, 12);
  await expectVerdict(page, "replayed");
  // One request and one stream, and for a moment the one that is being dropped.
  expect([2, 3]).toContain(most);
});

async function unlockAndBet(page) {
  await reviewForecast(page, "60");
  await field(dialog(page), "Password").fill(PASSWORD);
  await sign(page);
  await sealUntilStage(entry(page, "Bet"));
  await expect(page.getByText("You said")).toBeVisible();
}

test("a second tab sees comments too, while only one holds a stream", async ({ page, context, run, demo }) => {
  const relay = await run(Server.proxy(demo));
  await fundedOnDemo(page, demo);
  await replaceRelay(page, `${relay.url}relay`);
  await openQuestion(page, "proposals");
  const other = await context.newPage();
  await open(other, page.url());
  await postComment(page, "Seen in both");
  await expect(comment(other, "Seen in both")).toBeVisible();
  expect(relay.requests.filter((path) => path.endsWith("/stream"))).toHaveLength(1);
});

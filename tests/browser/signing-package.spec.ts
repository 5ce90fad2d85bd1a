// `potlight/signing`, from the packed package.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build, preview } from "vite";
import { examples } from "./support/docs.ts";
import { Hub, potlight, root } from "./support/hub.ts";
import { project, typeErrors } from "./support/project.ts";
import { expect, test } from "./support/test.ts";

const START = `import assert from "node:assert/strict"; import { readFileSync } from "node:fs";
  import * as signing from "potlight/signing";
  const [url, data] = process.argv.slice(2);
  const [alice, bob] = await Promise.all(["alice", "bob"].map((name) => signing.fromKeyFile(readFileSync(data + "/keys/" + name + ".key"))));
  const chain = await signing.open(url);
  const fails = (work, code, message = /./) => assert.rejects(work, { name: "SigningError", code, message });`;

const runs = async (cwd, hub, script, files = {}) =>
  (await project(cwd, { "main.js": START + script, ...files }))("node", "main.js", hub.url, hub.data);

test("each of the 19 kinds is sealed", async ({ run, elsewhere }) => {
  const hub = await run(Hub.quiet(0.25, "--k", "20").byTheClock());
  const said = await runs(
    elsewhere,
    hub,
    `const sealed = {};
    const seal = async (draft, signer = alice) => {
      const id = await chain.submit(await chain.preview(draft, signer), signer);
      await chain.wait(id);
      return (sealed[draft.kind] = id);
    };
    const reach = async (height) => { for await (const standing of chain.blocks()) if (standing.height >= height) return; };
    const opensAt = chain.standing.height + 40, closesAt = opensAt + 30, gitOid = "c0de".repeat(10), actor = { role: "auditor", actorKind: "agent", actorId: "bot" };
    const [market, norm, nom] = await Promise.all([
      seal({ kind: "market", question: "Rain, or not?", outcomes: ["1", "a, b"], opensAt, closesAt }),
      seal({ kind: "norm", norm: "tests", statement: "Test it", targets: [bob.address], opensAt, closesAt }),
      seal({ kind: "nomination", hypothesis: "H", rationale: "R", adoptOpensAt: opensAt, adoptClosesAt: 9000, outcomeClosesAt: 2n ** 60n, pAdopt: 0.65 }),
      seal({ kind: "transfer", to: bob.address, amount: 700n }),
      seal({ kind: "codeCommitment", gitOid, revealNonce: 2n ** 64n - 1n }),
      seal({ kind: "computeAttestation", tokensIn: 12, tokensOut: 3 }),
      seal({ kind: "role", role: "auditor", permissions: ["norms:read"] }),
      seal({ kind: "blockVote", height: chain.standing.height, candidates: [chain.standing.tip], probs: ["0.9", "0.1"] }),
    ]);
    const proposal = await seal({ kind: "codeProposal", gitOid, revealNonce: 2n ** 64n - 1n, closesAt: 9000, probs: [0.7, 0.3] });
    const conflict = await seal({ kind: "conflictRecord", trigger: "Friction", participants: [bob.publicKey] });
    await seal({ kind: "patch", conflict, participant: bob.address, change: "lora-adapter", trainingRunId: "run", baseProfile: "base" });
    await seal({ kind: "roleGrant", ...actor });
    await seal({ kind: "roleRevocation", ...actor });
    await reach(opensAt);
    const open = await chain.openQuestions();
    assert.deepEqual(open.map(({ id }) => id), [market, norm, nom, proposal].sort());
    await Promise.all(open.map((question) => seal(signing.forecast(question, { ppm: [600_000, 400_000] }), bob)));
    await reach(closesAt + 1);
    await Promise.all([seal({ kind: "marketResolution", market, winner: 1 }), seal({ kind: "normResolution", norm: "tests", winner: "Adopted" })]);
    assert.deepEqual((await chain.scores(bob.address, closesAt)).filter(({ question }) => question === market).map(({ title, ppm, change }) => [title, ppm, change]), [["Rain, or not?", 400_000, 0n]]);
    console.log(JSON.stringify(sealed));`,
  );
  const ids = Object.values(JSON.parse(said));
  const fates = await Promise.all(ids.map(async (id) => JSON.parse(await hub.bytes(`objects/${id}`)).status));
  expect(fates).toEqual(Array(19).fill("sealed"));
});

test("it is exact, keeps secrets and limits, and takes any signer", async ({ run, elsewhere }) => {
  const hub = await run(Hub.quiet(600));
  const files = {
    "vectors.json": readFileSync(join(root, "tests/vectors/objects.json")),
    "key.json": readFileSync(join(root, "tests/fixtures/key-1.json")),
  };
  await runs(
    elsewhere,
    hub,
    `const pay = { kind: "transfer", to: bob.address, amount: 1500 }, seed = readFileSync(data + "/keys/alice.key");
    await fails(chain.preview({ ...pay, amount: 1.5 }, alice), "field", /^amount: /);
    await fails(chain.preview({ ...pay, amount: 2 ** 53 }, alice), "field", /exact/);
    await fails(chain.preview({ ...pay, ammount: 1 }, alice), "field", /ammount: a transfer has no such field/);
    await fails(chain.preview({ kind: "blockVote", candidates: [], probs: [0.1 + 0.2, 0.7] }, alice), "field", /finer than a millionth/);
    await fails(chain.preview({ kind: "market", question: "?" }, alice), "field", /^closesAt: it must be given/);
    await fails(chain.preview({ ...pay, memo: seed.toString("hex") }, alice), "secret");
    await fails(chain.preview({ ...pay, memo: "abandon ".repeat(11) + "about" }, alice), "secret");
    await fails(chain.submit(await chain.preview({ ...pay, memo: "see " + seed.subarray(16).toString("hex") }, alice), alice), "secret");
    const large = await chain.preview({ ...pay, amount: 2n ** 64n - 1n }, alice);
    assert.equal(large.worstLoss, 2n ** 64n - 1n);
    await fails(chain.submit(large, alice), "refused");
    const previews = await Promise.all([1, 2, 3].map(() => chain.preview(pay, alice.address)));
    for (const maxLoss of [1499n, NaN]) await fails(chain.submit(previews[0], alice, { maxLoss }), "max-loss");
    for (const options of [{ max_loss: 1n }, 1n]) await assert.rejects(chain.submit(previews[0], alice, options), /maxLoss/);
    await assert.rejects(signing.open(url, { chain_id: "0".repeat(64) }), /no option chain_id/);
    await fails(signing.open(url, { witnesses: [url + "nowhere/"] }), "unreachable", /nowhere/);
    await assert.rejects(signing.open(url, { witnesses: [url] }), /its own witness/);
    await fails(signing.open(url, { state: "16:" + "0".repeat(64) }), "invalid", /pinned milestone/);
    await fails(chain.preview({ ...pay, memo: "🙂".slice(0, 1) }, alice), "field", /half of a character/);
    await fails(chain.submit({ ...previews[0] }, alice), "draft");
    await fails(chain.submit(previews[0], bob), "key");

    const pkcs8 = Buffer.concat([Buffer.from("302e020100300506032b657004220420", "hex"), seed]);
    const held = await crypto.subtle.importKey("pkcs8", pkcs8, "Ed25519", false, ["sign"]), seen = [];
    const elsewhere = await signing.fromFunction(alice.address, (digest, what) => (seen.push(what.summary), crypto.subtle.sign("Ed25519", held, digest)));
    await fails(chain.submit(previews[0], await signing.fromFunction(alice.address, () => new Uint8Array(64))), "key", /signature/);
    const ids = await Promise.all([alice, elsewhere, await signing.fromSeed(seed)].map((signer, at) => chain.submit(previews[at], signer, { maxLoss: 1500 })));
    assert.deepEqual([new Set(ids).size, seen], [3, [previews[0].summary]]);
    await fails(chain.submit(previews[0], alice), "draft");
    await fails(chain.wait(ids[0], { timeoutMs: 300 }), "unsealed", /may still be sealed/);
    await chain.submitSigned(await signing.sign((await chain.preview(pay, alice)).unsigned, alice));
    alice.close();
    await fails(signing.sign(previews[0].unsigned, alice), "key", /closed/);

    await fails(signing.fromKeyFile(readFileSync("key.json")), "key", /needs its password/);
    await fails(signing.fromKeyFile(readFileSync("key.json"), "wrong"), "key", /wrong password/);
    assert.equal((await signing.fromKeyFile(readFileSync("key.json"), "correct horse año")).publicKey, (await signing.fromSeed(new Uint8Array(32).fill(1))).publicKey);
    await fails(signing.open(url, { rulesId: "0".repeat(64) }), "invalid");

    const { chain_id, objects } = JSON.parse(readFileSync("vectors.json"));
    const head = (major, length) => (length < 24 ? [major | length] : [major | 24, length]);
    for (const [field, { seed, cbor }] of Object.entries(objects)) {
      // A signed object is {"body": …, "sig": …}.
      const object = Buffer.from([0x82, ...head(0x60, field.length), ...Buffer.from(field)]).toString("hex") + cbor.slice(12, -140);
      const file = JSON.stringify({ format: "potlight-draft", version: 1, chain_id, object });
      assert.equal(Buffer.from(await signing.sign(file, await signing.fromKeyFile(seed))).toString("hex"), cbor);
    }
    const { seed: first, cbor } = objects.votes, voter = await signing.fromKeyFile(first);
    const vote = await signing.unsigned({ kind: "blockVote", height: 0, candidates: [], probs: [1] }, voter.address, chain_id);
    assert.equal(Buffer.from(await signing.sign(vote, voter)).toString("hex"), cbor);
    assert.equal((await signing.inspect(vote)).summary, "Vote on block 0");
    chain.close();`,
    files,
  );
  expect(
    JSON.parse((await potlight("status", "--hub", hub.url, "-C", elsewhere, "--json")).stdout).pending,
  ).toHaveLength(4);
});

test("it signs nothing during a conflict", async ({ demo, elsewhere }) => {
  for (const label of ["alice", "bob"]) await potlight("keygen", "--label", label, "-C", demo.data);
  const said = await runs(
    elsewhere,
    demo,
    `const preview = await chain.preview({ kind: "transfer", to: bob.address, amount: 0 }, alice);
    await fetch(url + "chains/demo/lie", { method: "POST", body: '{"lie": "rewind"}' });
    console.log(await chain.submit(preview, alice).catch((error) => error.code));`,
  );
  expect(said).toBe("conflict\n");
});

test("the manual's bot forecasts on the demo within its limit and prints its scores, and its examples have types", async ({
  run,
  elsewhere,
}) => {
  const demo = await run(Hub.demo(0.3).byTheClock());
  const values = { "http://127.0.0.1:8787/": demo.url };
  const [bot] = examples("signing-package.md", "js", values);
  const offline = examples("package.md", "js", values)[3];
  const wrong = `import { open } from "potlight/signing"; const chain = await open("");
    // @ts-expect-error
    await chain.preview({ kind: "transfer", to: "" }, "");
    // @ts-expect-error
    await chain.preview({ kind: "marketVote", market: "", probs: [1], ppm: [1] }, "");`;
  const inProject = await project(elsewhere, { "bot.js": bot, "offline.js": offline, "wrong.js": wrong });
  expect(readFileSync(join(elsewhere, "node_modules/potlight/examples/bot.js"), "utf8")).toBe(
    examples("signing-package.md", "js")[0],
  );
  expect(await typeErrors(inProject, "bot.js", "offline.js", "wrong.js")).toBe("");
  expect(await inProject("node", "offline.js")).toMatch(/0 trust \(0 mT\).*sealed in block \d+/s);

  const running = spawn("node", ["bot.js"], { cwd: elsewhere, stdio: ["ignore", "pipe", "inherit"] });
  let said = "";
  running.stdout.on("data", (text) => {
    said += text;
  });
  await expect.poll(() => said, { timeout: 90_000 }).toMatch(/^Scored -?\d+ mT at block \d+: /m);
  running.kill();
  await once(running, "exit");
  const risks = [...said.matchAll(/risking (\d+) mT/g)].map(([, risk]) => Number(risk));
  expect(risks.length).toBeGreaterThan(3);
  expect(Math.max(...risks)).toBeLessThanOrEqual(10_000);
});

test("it signs in a browser, and readers and widgets download none of it", async ({ page, run, elsewhere }) => {
  const hub = await run(Hub.quiet(0.5));
  const signs = `import { fromSeed, open } from "potlight/signing";
    const [chain, me] = [await open("${hub.url}"), await fromSeed(new Uint8Array([${[...hub.keyFile("alice")]}]))];
    const id = await chain.submit(await chain.preview({ kind: "transfer", to: me.address, amount: 1 }, me), me);
    document.title = "Sealed in " + (await chain.wait(id)).height;`;
  const reads = `import "potlight/widgets"; import { connect } from "potlight"; await connect("${hub.url}");`;
  const html = (script) => `<!doctype html><script type="module" src="${script}"></script>`;
  await project(elsewhere, {
    "index.html": html("signs.js"),
    "signs.js": signs,
    "reads.html": html("reads.js"),
    "reads.js": reads,
  });
  const config = { root: elsewhere, configFile: false, logLevel: "error", preview: { host: "127.0.0.1", port: 0 } };
  await build({ ...config, build: { outDir: "reader", rollupOptions: { input: join(elsewhere, "reads.html") } } });
  await build(config);
  const hasSigning = (folder) =>
    readdirSync(join(elsewhere, folder, "assets")).some((name) => name.includes("signing"));
  expect([hasSigning("reader"), hasSigning("dist")]).toEqual([false, true]);
  const server = await preview(config);
  await page.goto(server.resolvedUrls.local[0]);
  await hub.sealDuring(expect(page).toHaveTitle(/Sealed in \d+/));
  await server.close();
});

test("a witness vouches for a true certified state, and exposes a false one", async ({ run, elsewhere }) => {
  const demo = await run(Hub.demo(600, "--history", "1100"));
  const script = `import * as signing from "potlight/signing";
    const opening = signing.open("${demo.url}", { witnesses: ["${demo.url}witness/"] });
    console.log(await opening.then(({ standing }) => standing.verdict + " " + standing.witnessedHeight, ({ code }) => code));`;
  const inProject = await project(elsewhere, { "main.js": script });
  expect((await inProject("node", "main.js")).trim()).toBe("certified 1100");
  await demo.lie("false-state");
  expect((await inProject("node", "main.js")).trim()).toBe("conflict");
});

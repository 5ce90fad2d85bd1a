// One table of stories about certified state, against every surface that can start from a certificate.

import { join } from "node:path";
import { embed, expectShown, scriptTag } from "./support/embedding.ts";
import { Hub, potlight } from "./support/hub.ts";
import { project } from "./support/project.ts";
import { forward, Server } from "./support/servers.ts";
import { addWitness, expect, expectVerdict, open, saveData, status, test } from "./support/test.ts";

const honest = (demo) => `${demo.url}witness/`;

/** `hubs` gives the primary and the witness. `differs` names the surfaces with another verdict, and why. */
const STORIES = [
  { name: "two honest hubs", hubs: (demo) => [demo.url, honest(demo)], verdict: "certified", isWitnessed: true },
  {
    name: "a primary with a false state",
    lie: "false-state",
    hubs: (demo) => [demo.url, honest(demo)],
    verdict: "conflict",
  },
  {
    name: "a witness with a false state",
    lie: "false-state",
    hubs: (demo) => [honest(demo), demo.url],
    verdict: "conflict",
  },
  {
    name: "a slow primary, no pinned ids, and a witness of another chain",
    async hubs(demo, run) {
      const other = await run(Hub.demo(600, "--seed", "2", "--history", "100"));
      const late = (request, response) => setTimeout(forward, 300, demo.url + request.url.slice(1), request, response);
      return [(await run(new Server(late))).url, other.url];
    },
    verdict: "conflict",
  },
  {
    name: "a witness that is down",
    hubs: async (demo, run) => [demo.url, (await run(new Server((_, response) => response.destroy()))).url],
    verdict: "certified",
    // Whoever names a witness does not want to sign on one hub's word.
    differs: { "signing command": "unreachable", "signing package": "unreachable" },
  },
];

const PROGRAM = `import { connect } from "potlight";
  import { open } from "potlight/signing";
  const [hub, witness] = process.argv.slice(2);
  const reading = await connect(hub, { witnesses: [witness], state: true });
  reading.close();
  const signing = await open(hub, { witnesses: [witness] }).then((chain) => chain.standing, (error) => ({ verdict: error.code }));
  console.log(JSON.stringify([reading.status, signing]));
  process.exit();`;

const EXIT_CODES = { 1: "invalid", 2: "unreachable", 3: "conflict" };

for (const { name, lie, hubs, verdict, isWitnessed = false, differs = {} } of STORIES) {
  test(`every surface agrees on ${name}`, async ({ page, context, run, elsewhere }) => {
    // Long enough for the signing commands to start from a certificate too.
    const demo = await run(Hub.demo(600, "--history", "1100"));
    if (lie) await demo.lie(lie);
    const [primary, witness] = await hubs(demo, run);
    const { chain_id: chainId } = JSON.parse((await potlight("verify", honest(demo), "--certified", "--json")).stdout);

    const verified = JSON.parse(
      (await potlight("verify", primary, "--certified", "--witness", witness, "--json")).stdout,
    );
    const command = await potlight(
      "status",
      "--hub",
      primary,
      "--witness",
      witness,
      "-C",
      join(elsewhere, "data"),
      "--json",
    );
    const synced = { verdict: EXIT_CODES[command.status], ...JSON.parse(command.stdout) };
    const inProject = await project(elsewhere, { "main.js": PROGRAM });
    const [reading, signing] = JSON.parse(await inProject("node", "main.js", primary, witness));
    const seen = {
      verify: [verified.verdict, verified.witnessed_height],
      "signing command": [synced.verdict, synced.witnessed_height],
      package: [reading.verdict, reading.witnessedHeight],
      "signing package": [signing.verdict, signing.witnessedHeight],
    };
    for (const [surface, [found, witnessedHeight]] of Object.entries(seen))
      expect([found, Boolean(witnessedHeight)], surface).toEqual([differs[surface] ?? verdict, isWitnessed]);
    expect(reading.chainId).toBe(chainId);

    const blog = await context.newPage();
    const html = `${scriptTag(demo)}<pot-tip hub="${primary}" witnesses="${witness}" state></pot-tip>`;
    await embed(blog, run, demo, html, { more: `${primary} ${witness}` });
    await expectShown(blog.locator("pot-tip"), verdict);
    if (isWitnessed) await expect(blog.locator("pot-tip")).toHaveAttribute("data-witnessed-height", /\d/);

    await saveData(page);
    await open(page, `${demo.url}#/?hub=${primary}&slug=demo&chain=${chainId}&rules=${reading.rulesId}`, "certified");
    await expect(await addWitness(page, witness)).not.toHaveAttribute("data-standing", "not asked yet");
    await expectVerdict(page, verdict);
    await expect(status(page)).toHaveAttribute("data-witnesses", isWitnessed ? "1" : "0");
  });
}

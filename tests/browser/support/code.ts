// A chain with proposed code, and the section that shows it.

import { WorkingCopy } from "./git.ts";
import { Hub } from "./hub.ts";

export const code = (page) => page.locator("#code");
export const objectPath = (oid) => `/git/objects/${oid.slice(0, 2)}/${oid.slice(2)}`;

/** A chain whose base has `files`, and a working copy that proposes as bob. */
export async function project(run, folder, files, perpetualFrom = "1") {
  const [hub, work] = [await run(Hub.quiet(1, "--perpetual-from-height", perpetualFrom)), new WorkingCopy(folder)];
  await work.git("init", "--initial-branch=main");
  const base = await work.write(files).commit("Base");
  await work.potlight("hub", "import", ".", "-C", hub.data);
  const propose = async (probs = "0.6,0.4") => {
    const route = await work.propose("--probs", probs, "--hub", hub.url, "--as", "bob", "-C", hub.data);
    await hub.seal(2);
    return route;
  };
  return { hub, work, base, propose };
}

// Defines the five elements.

import type { Question } from "./types.js";
import * as views from "./views.js";
import { type Reader, Widget } from "./widget.js";

function question(what: string, fits: (question: Question) => boolean, isCore = false): Reader {
  return async (connection, attribute) => {
    if (connection.status.backedHeight === null) return { nodes: views.withoutState(connection.status) };
    const id =
      attribute("question") ??
      (isCore ? (await connection.openQuestions({ subjects: false })).find((open) => open.isCore)?.id : undefined);
    if (!id) throw new Error(`Name a ${what} in the question attribute.`);
    const found = await connection.question(id);
    const { certified } = connection.status;
    if (!found && certified)
      throw new Error(
        `The state certified at block ${certified.height} has no ${what} with that id. A new one shows later.`,
      );
    if (!found || !fits(found)) throw new Error(`The verified chain has no ${what} with that id.`);
    return { nodes: views.question(found, connection.status), question: found };
  };
}

const readers: Record<string, Reader> = {
  "pot-tip": async ({ status }) => ({ nodes: views.tip(status) }),
  "pot-market": question("market", ({ kind }) => kind === "market"),
  "pot-proposal": question("proposal", ({ kind }) => kind === "proposal"),
  // A market leaves the core registry when it is settled, and its widget should then show how.
  "pot-core-prediction": question(
    "core prediction",
    ({ kind, isCore, winner }) => isCore || kind === "nomination" || (kind === "market" && winner !== null),
    true,
  ),
  "pot-account": async (connection, attribute) => {
    // Vue and React keep `key` for themselves.
    const key = attribute("account") ?? attribute("key");
    if (!key) throw new Error("Name a key in the account attribute.");
    const account = await connection.account(key);
    const { status } = connection;
    return account ? { nodes: views.account(account, status), account } : { nodes: views.withoutState(status) };
  },
};

for (const [name, read] of Object.entries(readers)) {
  if (!globalThis.customElements || customElements.get(name)) continue;
  customElements.define(
    name,
    class extends Widget {
      constructor() {
        super(read);
      }
    },
  );
}

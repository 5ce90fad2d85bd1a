// `potlight/signing`. It has a module of its own, so readers and widgets download none of it.

import type { Draft, Probabilities } from "./drafts.js";
import type { Question } from "./types.js";

export type * from "./drafts.js";
export { open } from "./session.js";
export { fromFunction, fromKeyFile, fromSeed, inspect, sign, unsigned } from "./signers.js";
export { SigningError } from "./signing-core.js";
export type * from "./signing-types.js";
export type { Account, ChangedFile, Diff, FileVersion, Pins, Question } from "./types.js";

/** A forecast on a question, as the kind of draft that it takes. */
export function forecast({ kind, id }: Pick<Question, "kind" | "id">, probabilities: Probabilities): Draft {
  const drafts = {
    market: { kind: "marketVote", market: id },
    proposal: { kind: "proposalBet", proposal: id },
    norm: { kind: "normVote", norm: id },
    nomination: { kind: "adoptionVote", nom: id },
  } as const;
  return { ...drafts[kind], ...probabilities };
}

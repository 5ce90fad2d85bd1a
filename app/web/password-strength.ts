// Estimates how soon a password is guessed. Its dictionaries are large, so it loads only once a new one is typed.

import { ZxcvbnFactory } from "@zxcvbn-ts/core";
import { adjacencyGraphs, dictionary } from "@zxcvbn-ts/language-common";

/** Longer passwords are judged by their start, since the estimate's time grows faster than their length. */
const JUDGED_CHARS = 64;
/** zxcvbn's mark for 10¹⁰ guesses, which is what withstands guessing against a stolen file. */
const STRONG_SCORE = 4;
const OWN_WORDS = ["potlight", "wallet", "trust", "proof", "forecast"];
/** Famous as an example of a strong password, which is why it is none. */
const EXAMPLES = ["correct horse battery staple", "correcthorsebatterystaple", "correct-horse-battery-staple"];

const estimator = new ZxcvbnFactory({ dictionary, graphs: adjacencyGraphs });

export function judge(password: string): "common" | "weak" | "strong" {
  const { score, sequence } = estimator.check(password.normalize("NFKC").slice(0, JUDGED_CHARS), [
    ...OWN_WORDS,
    ...EXAMPLES,
  ]);
  if (score >= STRONG_SCORE) return "strong";
  const [only, ...others] = sequence;
  return others.length === 0 && only?.pattern === "dictionary" ? "common" : "weak";
}

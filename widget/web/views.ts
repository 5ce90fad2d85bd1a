// What the widgets draw.

import { element } from "./dom.js";
import { ago, ahead, count, percent, trust, visible } from "./format.js";
import type { Account, Certified, Question, Status } from "./types.js";

const OUTCOMES_SHOWN = 6;
const PRIMARY_NOTES: Record<string, string> = {
  lags: " The primary hub lags.",
  unreachable: " The primary hub cannot be read.",
  invalid: " The primary hub served invalid data.",
};

const heading = (...content: (Node | string)[]): Node => element("p", { className: "title" }, ...content);
const figure = (text: string): Node => element("p", { className: "figure" }, text);
const meta = (text: string): Node => element("p", { className: "meta" }, text);
const untrusted = (text: string): Node => element("bdi", {}, visible(text));

function vouching({ height, time, signers, weakestPpm, vouchedHeight }: Certified): string {
  const keys = `${count(signers)} ${signers === 1 ? "key" : "keys"}`;
  const start = vouchedHeight === null ? "" : `, as counted from this page's pin at block ${count(vouchedHeight)}`;
  return `at block ${count(height)}, of ${ago(time)}, by ${keys} with at least ${percent(weakestPpm)} of the voting power${start}`;
}

/** What is known. Where all is well, the first is one line, and the second has the rest. */
export function verdictText(status: Status, isPinned: boolean): [string, string?] {
  const { verdict, height, backedHeight, backedBy, witnessedHeight, staleSince, hubs, certified, whyReplayed } = status;
  const blamed = hubs.find((hub) => hub.standing === "conflicts") ?? hubs.find((hub) => hub.problem);
  const role = blamed === hubs[0] ? "" : "The witness ";
  const cause = blamed ? `${role}${blamed.url}: ${visible(blamed.problem ?? "")}.` : "No hub has the verified tip.";
  const age = staleSince === null ? "" : `, last checked ${new Date(staleSince).toLocaleString()}`;
  const shown = certified ? `certified ${vouching(certified)}` : `verified to block ${count(height ?? 0)}${age}`;
  const kept = height === null ? "" : ` Showing the chain as ${shown}.`;
  const fallback = whyReplayed ? ` The hub's certified state is not used: ${visible(whyReplayed)}.` : "";
  const firstUse = isPinned ? "" : " The chain is trusted on first use.";
  const backer = backedBy === "checkpoint" ? "vouched for by its checkpoint" : "backed";
  const backing = backedBy ? `${backer} to ${count(backedHeight ?? 0)}` : "with no block backed by votes";
  const witnessed = witnessedHeight === null ? "" : `, witnessed to ${count(witnessedHeight)}`;
  const caught = hubs.find((hub) => hub.caught && hub.standing !== "invalid");
  const mark = caught ? ` The hub at ${caught.url} served a forged block earlier.` : "";
  const amiss = (PRIMARY_NOTES[hubs[0]?.standing ?? "unasked"] ?? "") + mark + fallback;
  const [reach, notes] = [`to block ${count(height ?? 0)}`, `${witnessed}.${firstUse}`];
  if (verdict === "certified" && certified)
    return [
      `Certified at block ${count(certified.height)}, ${ago(certified.time)}.${amiss}`,
      `These figures are the signers' word. They were signed ${vouching(certified)}${notes}`,
    ];
  if (verdict === "replayed")
    return [
      `Replayed ${reach}${backedBy === "votes" ? "" : `, ${backing}`}.${amiss}`,
      `Every signature and rule was checked in this browser, ${backing}${notes}`,
    ];
  const text: Record<string, string> = {
    linked: `Linked ${reach}: headers only${notes}${amiss}`,
    invalid: `Invalid. ${cause}${kept}${fallback}`,
    conflict: `Conflict. ${cause}${kept}${kept && " Others may see another history."}${fallback}`,
    unreachable: `Unreachable. ${cause}${kept}${fallback}`,
  };
  return [text[verdict] ?? `Checking…${fallback}`];
}

export function tip({ height, tip, certified }: Status): Node[] {
  const title = heading(certified ? "The last certified block" : "The latest block");
  return height === null ? [] : [title, figure(`Block ${count(height)}`), element("code", {}, tip ?? "")];
}

/** In place of what only a replay can give. */
export function withoutState({ verdict }: Status): Node[] {
  return verdict === "linked" ? [meta("Balances and forecasts need blocks, and only headers have been served.")] : [];
}

export function account({ address, trust: balance, endowed }: Account, { certified }: Status): Node[] {
  const note = `Endowed with ${trust(endowed)}.${certified ? "" : " Recent changes are not confirmed yet."}`;
  return [heading("Account"), figure(trust(balance)), element("code", {}, address), meta(note)];
}

/** The pace of blocks is the hub's word, so this is an estimate. */
function closing(closesAt: NonNullable<Question["closesAt"]>, { height, blockSeconds, certified }: Status): string {
  if (!blockSeconds) return `Closes at block ${count(closesAt)}`;
  const time = (certified?.time ?? Date.now()) + (Number(closesAt) - (height ?? 0)) * blockSeconds * 1000;
  return time > Date.now() ? `Closes ${ahead(time).replace("in", "in about")}` : "Closes about now";
}

export function question(question: Question, status: Status): Node[] {
  const { kind, headline, criteria, outcomes, winner, closesAt, forecasters, takesForecasts } = question;
  const tags = [
    kind,
    ...(question.isCore ? ["Core"] : []),
    ...(question.isCanonical && closesAt === null ? ["In the lead"] : []),
  ];
  const ranked = outcomes.map((outcome, index) => ({ ...outcome, hasHappened: index === winner }));
  if (ranked.length > OUTCOMES_SHOWN)
    ranked.sort((a, b) => +b.hasHappened - +a.hasHappened || (b.ppm ?? 0) - (a.ppm ?? 0));
  const rows = ranked.slice(0, OUTCOMES_SHOWN).map(({ label, ppm, hasHappened }) => {
    const bar = element("i", {});
    bar.style.width = `${(ppm ?? 0) / 10_000}%`;
    const name = element("span", {}, untrusted(label), hasHappened ? " (happened)" : "");
    return element(
      "li",
      {},
      name,
      element("b", {}, ppm === null ? "–" : percent(ppm)),
      element("span", { className: "bar" }, bar),
    );
  });
  const open = closesAt === null ? "Never closes" : closing(closesAt, status);
  const timing = winner !== null ? "Decided" : takesForecasts ? open : "Takes no forecasts now";
  const more = ranked.length > rows.length ? ` · ${ranked.length - rows.length} more outcomes` : "";
  return [
    element("p", { className: "tags" }, ...tags.map((tag) => element("span", {}, tag))),
    heading(untrusted(headline)),
    ...(criteria ? criteria.split("\n") : []).map((line) =>
      element("p", { className: "meta criteria" }, untrusted(line)),
    ),
    ...(winner === null ? [meta("Chance of each outcome")] : []),
    element("ul", {}, ...rows),
    meta(`${timing} · ${count(forecasters)} ${forecasters === 1 ? "forecast" : "forecasts"}${more}`),
  ];
}

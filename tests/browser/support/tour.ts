/** One route for each kind of view, on a demo chain. */
export async function everyRoute(demo) {
  const { accounts, markets, proposals, nominations, core_predictions } = await demo.report();
  const find = (all, state) => Object.keys(all).find((id) => all[id] === state);
  const settled = Object.keys(markets).find((id) => markets[id] !== null);
  const questions = [core_predictions[0], settled, find(proposals, "open"), find(nominations, "pending")];
  const richest = Object.keys(accounts).sort((a, b) => accounts[b].trust - accounts[a].trust)[0];
  return [
    ...["questions", "inbox", "portfolio", "invite", "joining", "browser"],
    ...["next", "markets", "markets?settled=1", "proposals", "nominations", "norms"],
    ...questions.map((id) => `question/${id}`),
    ...["blocks", "blocks?at=100.0", "block/30", "accounts", "accounts?by=balance", `account/${richest}`],
    ...["records", "records/conflict_records", "search?q=will", "hubs", "check", "wallet", "outbox"],
    ...["transfer", "market", "norm", "nomination", "proposal", "commitment"].map((action) => `new/${action}`),
    ...["nowhere", ""],
  ];
}

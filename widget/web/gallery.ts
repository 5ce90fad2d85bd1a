// Shows widgets beside their snippets. It takes the page's own links: gallery.html#/question/ID?hub=…

import { element } from "./dom.js";
import { lease, pinsOf } from "./shared.js";
import type { Connection, ConnectOptions } from "./types.js";
import "./widgets.js";

/** Of widgets.js, which is built first. */
declare const SCRIPT_INTEGRITY: string;

type Attributes = Record<string, string>;
const site = new URL(".", location.href).href;
const quoted = (value: string): string => `"${value.replace(/[&"<>]/g, (mark) => `&#${mark.charCodeAt(0)};`)}"`;

function snippet(label: string, text: string): Node {
  const copy = element("button", { type: "button" }, "Copy");
  const box = element("textarea", { readOnly: true, rows: 5, value: text, onfocus: () => box.select() });
  copy.onclick = async () => {
    box.select();
    const isCopied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    copy.textContent = isCopied ? "Copied" : "Selected: copy it with the keyboard";
  };
  return element("div", { className: "snippet" }, element("label", {}, label, box), copy);
}

function section(tag: string, attributes: Attributes): Node {
  const widget = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) widget.setAttribute(name, value);
  const written = Object.entries(attributes).map(([name, value]) => `\n  ${name}=${quoted(value)}`);
  const script = `<script type="module" src=${quoted(`${site}widgets.js`)} integrity="${SCRIPT_INTEGRITY}" crossorigin="anonymous"></script>`;
  const frame = quoted(`${site}frame.html#${tag}?${new URLSearchParams(attributes)}`);
  const snippets = [
    snippet("As an element", `${script}\n<${tag}${written.join("")}></${tag}>`),
    snippet(
      "As an iframe",
      `<iframe src=${frame} title="Potlight" width="100%" height="420" frameborder="0"></iframe>`,
    ),
  ];
  return element(
    "section",
    {},
    element("h2", {}, `<${tag}>`),
    element("div", { className: "example" }, widget, element("div", {}, ...snippets)),
  );
}

async function examples(chain: Connection, page: string | undefined, id: string): Promise<[string, Attributes][]> {
  if (page === "account") return [["pot-account", { account: id }]];
  const shown = page === "question" ? await chain.question(id) : null;
  const tag = shown?.isCore || shown?.kind === "nomination" ? "pot-core-prediction" : `pot-${shown?.kind}`;
  if (customElements.get(tag)) return [[tag, { question: id }]];
  const open = await chain.openQuestions();
  const first = (kind: string) =>
    open.find((question) => question.kind === kind && question.takesForecasts && !question.isCore);
  const core = open.find((question) => question.isCore);
  const author = (first("proposal") ?? open[0])?.author;
  const found: [string, string, string | undefined][] = [
    ["pot-core-prediction", "question", core?.id],
    ["pot-market", "question", first("market")?.id],
    ["pot-proposal", "question", first("proposal")?.id],
    ["pot-account", "account", author && (await chain.account(author))?.address],
  ];
  return [
    ["pot-tip", {}],
    ...found.flatMap(([tag, name, value]): [string, Attributes][] => (value ? [[tag, { [name]: value }]] : [])),
  ];
}

function nextStatus(chain: Connection): Promise<void> {
  return new Promise((changed) => {
    const stop = chain.subscribe(() => changed(stop()));
  });
}

async function show(place: Element): Promise<void> {
  const [path = "", query = ""] = location.hash.slice(2).split("?");
  const param = (name: string): string | undefined => new URLSearchParams(query).get(name) ?? undefined;
  const options: ConnectOptions = {
    slug: param("slug"),
    chainId: param("chain"),
    rulesId: param("rules"),
    checkpoint: param("checkpoint"),
    state: param("state") ?? true,
  };
  const leased = lease(param("hub") ?? site, options);
  const chain = await leased.connection;
  const { hubs, verdict } = chain.status;
  if (!["replayed", "certified", "linked"].includes(verdict))
    throw new Error(`The chain is ${verdict}: ${hubs[0]?.problem}.`);
  const [page, id = ""] = path.split("/");
  while (page === "question" && !(await chain.question(id)) && chain.status.certified) {
    place.replaceChildren(
      `The state certified at block ${chain.status.height} lacks this question. Waiting for the next…`,
    );
    await nextStatus(chain);
  }
  const state = await chain.milestone();
  const pinned = { ...pinsOf(chain.status, ["chain-id", "rules-id"]), ...(state && { state }), wallet: site };
  place.replaceChildren(...(await examples(chain, page, id)).map(([tag, own]) => section(tag, { ...own, ...pinned })));
  leased.release();
}

const place = document.getElementById("examples");
addEventListener("hashchange", () => location.reload());
if (place) show(place).catch((error: Error) => place.replaceChildren(`There is nothing to show. ${error.message}`));

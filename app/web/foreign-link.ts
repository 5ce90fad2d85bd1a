// Takes a link to another copy of the page, or a hub's address, to the same view in this one.

/** The extension and `potlight open` start the page at this route, with the parameter `link`. */
export const OPEN = "#/open";

/** The route that `link` shows. One that names no hub meant the hub that served it. */
export function routeOf(link: string): string {
  const [address = "", ...rest] = link.trim().split("#");
  const [, path = "", query = ""] = /^\/*([^?]*)\??(.*)$/s.exec(rest.join("#")) ?? [];
  const host = address.replace(/\?.*/s, "").replace(/\/[\w-]+\.html$/, "/");
  const hub = `hub=${encodeURIComponent(host)}`;
  // An invitation is read by its own rules, and an exported feed calls its own folder ".".
  if (path === "join") return `#/join?${query}`;
  const pairs = query.split("&").filter((pair) => pair && pair !== "hub=.");
  return `#/${path}?${(pairs.some((pair) => pair.startsWith("hub=")) ? pairs : [hub, ...pairs]).join("&")}`;
}

// Deals with the addresses at which no other file of the site can load. The build puts it inline, allowed by its hash.

const FROM_DISK =
  "Potlight cannot run from a file, since browsers let a file start no workers. " +
  "Run “potlight open” in a terminal, install the Potlight extension, or serve this folder with any web server.";

const { protocol, origin, pathname, search, hash } = location;
if (protocol === "file:") {
  addEventListener("load", () => document.getElementById("splash")?.replaceChildren(FROM_DISK));
} else if (!/\/(index|[^/]*\.html?)?$/.test(pathname)) {
  // Some hosts serve a folder's page without the last slash, and every file is named relative to the page.
  const folder = `${origin}${pathname}/${search}${hash}`;
  const [visit] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  // A host that redirects the slash away would send the page round for ever.
  if (visit?.redirectCount) history.replaceState(null, "", folder);
  else location.replace(folder);
}

export {};

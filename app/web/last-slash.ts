// Adds the last slash to a folder's address, for hosts that serve the page without it. Every file of the site is
// named relative to the page, so none can load before this has run: the build puts it inline, allowed by its hash.

const { origin, pathname, search, hash } = location;
if (!/\/(index|[^/]*\.html?)?$/.test(pathname)) {
  const folder = `${origin}${pathname}/${search}${hash}`;
  const [visit] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  // A host that redirects the slash away would send the page round for ever.
  if (visit?.redirectCount) history.replaceState(null, "", folder);
  else location.replace(folder);
}

export {};

// Reads which view of a chain a tab shows.

/** A link to that view, with its pins and its draft. The browser copies this function into the tab, so it uses nothing outside itself. */
export function linkToView(): string | undefined {
  const WIDGETS = "pot-market, pot-proposal, pot-core-prediction, pot-account, pot-tip, iframe[src*='frame.html#pot-']";
  const PINS = { hub: "hub", slug: "slug", chain: "chain-id", rules: "rules-id", checkpoint: "checkpoint" };

  function ofPage(): string | undefined {
    if (!document.querySelector("script[src='boot.js']")) return undefined;
    const invitation = location.hash.startsWith("#/joining") && sessionStorage.getItem("potlight/v1/invitation");
    if (invitation) return invitation;
    // The address bar has no pins, but the link that embeds the view has them all.
    const embed = document.querySelector<HTMLAnchorElement>("footer a[href*='gallery.html#']");
    if (!embed) return location.href;
    const percent = Number.parseFloat(
      document.querySelector<HTMLInputElement>("main .percent input")?.value.replace(",", ".") ?? "",
    );
    const link = embed.href.replace(/(?<=[?&])ppm=\d+&/, "");
    return percent > 0 && percent < 100 ? `${link}&ppm=${Math.round(percent * 10_000)}` : link;
  }

  /** The one that was used last, or else the first in sight. */
  function chooseWidget(): Element | undefined {
    const all = [...document.querySelectorAll(WIDGETS)];
    const inSight = all.filter((widget) => {
      const { top, bottom } = widget.getBoundingClientRect();
      return bottom > 0 && top < innerHeight;
    });
    const hasDraft = (widget: Element): boolean => Boolean(draftOf(widget));
    return all.find((widget) => widget === document.activeElement) ?? inSight.find(hasDraft) ?? inSight[0] ?? all[0];
  }

  const draftOf = (widget: Element): string | undefined =>
    widget.shadowRoot?.querySelector<HTMLAnchorElement>(".draft:not([hidden]) a")?.hash;

  function ofWidget(widget: Element): string {
    // Another site's frame cannot be read, but its address has the attributes.
    const framed = widget instanceof HTMLIFrameElement && new URLSearchParams(widget.src.replace(/^.*?#.*?\?/, ""));
    const get = (name: string): string => (framed ? framed.get(name) : widget.getAttribute(name))?.trim() ?? "";
    const [question, account] = [get("question"), get("account") || get("key")];
    const path = question ? `question/${question}` : account ? `account/${account}` : "";
    const pins = Object.entries(PINS).map(([name, attribute]) => [name, get(attribute)]);
    const view = draftOf(widget) ?? `#/${path}?${new URLSearchParams(pins.filter(([, value]) => value))}`;
    const more = new URLSearchParams(get("state").includes(":") ? { state: get("state") } : {});
    for (const witness of get("witnesses").match(/[^\s,]+/g) ?? []) more.append("mirror", witness);
    return `${view}&${more}`;
  }

  const widget = chooseWidget();
  return ofPage() ?? (widget && ofWidget(widget)) ?? (/^#\/.*[?&]hub=/.test(location.hash) ? location.href : undefined);
}

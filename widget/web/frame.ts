// The iframe form: frame.html#pot-market?hub=…&question=… shows that element with those attributes.

import "./widgets.js";
import { Widget } from "./widget.js";

function show(): void {
  const [tag = "", query = ""] = location.hash.slice(1).split("?");
  const known = customElements.get(tag);
  if (!known) {
    document.body.replaceChildren("This address names no widget. The gallery makes one that does.");
    return;
  }
  const widget = new known();
  for (const [name, value] of new URLSearchParams(query)) {
    if (name === "theme" || Widget.observedAttributes.includes(name)) widget.setAttribute(name, value);
  }
  document.body.replaceChildren(widget);
}

addEventListener("hashchange", show);
show();

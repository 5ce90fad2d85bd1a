// Widgets on somebody else's page.

import { examples } from "./docs.ts";
import { Server } from "./servers.ts";
import { expect } from "./test.ts";

export const expectShown = (widget, verdict) => expect(widget).toHaveAttribute("data-verdict", verdict);

/** Opens `html` from another origin under the manual's policy, with every kind of storage blocked. */
export async function embed(page, run, hub, html, { more = "", files = [] } = {}) {
  const [policy] = examples("embedding.md", "csp", { "https://hub.example": `${hub.url} ${more}` });
  const document = `<!doctype html><html lang="en"><title>A blog</title><main><h1>A blog</h1>${html}</main>`;
  const headers = { "content-security-policy": policy.replaceAll("\n", " ") };
  const blog = await run(Server.files(new Map([["index.html", document], ...files]), headers));
  await page.addInitScript(() => {
    for (const name of ["indexedDB", "localStorage", "sessionStorage", "caches"]) {
      Object.defineProperty(window, name, {
        get: () => {
          throw new DOMException("blocked", "SecurityError");
        },
      });
    }
  });
  await page.goto(blog.url);
}

export const scriptTag = (hub) => `<script type="module" src="${hub.url}widgets.js" crossorigin="anonymous"></script>`;

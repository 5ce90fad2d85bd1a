import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./hub.ts";

/** The code blocks in one language on a page of the manual, with the reader's own values put in. */
export function examples(page, language, values = {}) {
  const text = readFileSync(join(root, "docs", page), "utf8");
  const blocks = [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map((match) => match[1]);
  return blocks.map((block) => Object.entries(values).reduce((text, [from, to]) => text.replaceAll(from, to), block));
}

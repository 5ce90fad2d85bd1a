// Prints the Markdown files that it is given as one page of the site. Each further one becomes a section of the first.

import { readFileSync } from "node:fs";
import { marked } from "marked";

const idOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/&\S+?;|[^\w -]/g, "")
    .replaceAll(" ", "-");

const pages = process.argv.slice(2).map((path) => readFileSync(path, "utf8"));

const body = marked
  .parse(pages.join("\n#"), { async: false })
  .replace(/<h([23])>([^<]*)/g, (_, level: string, text: string) => `<h${level} id="${idOf(text)}">${text}`);

const contents = [...body.matchAll(/<h2 id="(.*?)">([^<]*)/g)].map(
  ([, id, text]) => `<li><a href="#${id}">${text}</a>`,
);

console.log(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'self'; img-src 'self'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Help · Potlight</title>
<link rel="icon" href="icon.svg" type="image/svg+xml">
<link rel="stylesheet" href="potlight.css">
<main class="help">
<p><a href="index.html">Open Potlight</a></p>
${body.replace("</h1>", `</h1><ul>${contents.join("")}</ul>`)}</main>
</html>`);

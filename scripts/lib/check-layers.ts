// Checks that a folder's imports run only downward, that its parts form no circle, and that no line is too long.
// Usage: check-layers FOLDER, which is laid out as the page's source or as `sync`. It prints each breach, and fails if there is one.

import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

/** A layer may import only those with a greater depth. */
const PAGE_DEPTHS: Record<string, number> = { shell: 0, pages: 1, features: 2, ui: 3, state: 3, route: 4, dom: 4 };
const SYNC_LAYERS = ["compat", "direct", "follower", "storage", "steps", "compare", "pin", "status", "hubs"];
const SYNC_DEPTHS: Record<string, number> = Object.fromEntries(SYNC_LAYERS.map((layer, depth) => [layer, depth]));
/** The parts of these may import one another, but not in a circle. */
const MADE_OF_PARTS = ["pages", "features"];
const MAX_COLUMNS = 160;

/** The paths that the `use` tree or the path at the start of `tokens` names. */
function readTree(tokens: string[]): string[][] {
  const first = tokens.shift() ?? "";
  if (first !== "{") {
    if (tokens[0] !== "::") return [[first]];
    tokens.shift();
    return readTree(tokens).map((rest) => [first, ...rest]);
  }
  const paths: string[][] = [];
  while (tokens.length > 0 && tokens[0] !== "}") paths.push(...readTree(tokens));
  tokens.shift();
  return paths;
}

/** Every path within the crate that a module names, from the crate's root. */
function importsOf(module: string[], source: string): string[][] {
  const code = source.replace(/"(?:\\[\s\S]|[^"\\])*"|\/\/.*/g, "");
  const starts = [...code.matchAll(/(?<!::)\b(?:crate|super)::/g)];
  const paths = starts.flatMap((start) => readTree(code.slice(start.index).match(/\w+|::|[{};]/g) ?? []));
  return paths.map((path) => {
    const ups = path.filter((segment) => segment === "super").length;
    return ups === 0 ? path.slice(1) : [...module.slice(0, -ups), ...path.slice(ups)];
  });
}

/** The same from `sync`, and within it. Only `compat` may name what that module exports, which hides the layer. */
function importsInSync(module: string[], source: string): string[][] {
  const inside = importsOf(["sync", ...module], source).filter(([first]) => first === "sync");
  return module[0] === "compat" ? [] : inside.map((path) => path.slice(1));
}

function findCircle(edges: Map<string, Set<string>>, trail: string[]): string[] | undefined {
  for (const next of edges.get(trail.at(-1) ?? "") ?? []) {
    const circle = next === trail[0] ? [...trail, next] : !trail.includes(next) && findCircle(edges, [...trail, next]);
    if (circle) return circle;
  }
  return undefined;
}

function breaches(folder: string): string[] {
  const [found, edges] = [[] as string[], new Map<string, Set<string>>()];
  const [depths, imports] = basename(folder) === "sync" ? [SYNC_DEPTHS, importsInSync] : [PAGE_DEPTHS, importsOf];
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".rs"));
  for (const file of files.sort()) {
    const source = readFileSync(join(folder, file), "utf8");
    source.split("\n").forEach((line, index) => {
      if ([...line].length > MAX_COLUMNS) found.push(`${file}:${index + 1} is longer than ${MAX_COLUMNS} columns`);
    });
    const module = file.replace(/(\/mod)?\.rs$/, "").split("/");
    const [layer = "", part] = module;
    if (["main", "bin", "mod"].includes(layer)) continue;
    const depth = depths[layer];
    if (depth === undefined) found.push(`${file} is in no layer`);
    for (const [other = "", otherPart] of imports(module, source)) {
      if (other !== layer && (depths[other] ?? -1) <= (depth ?? -1)) found.push(`${file} imports ${other}`);
      if (other === layer && MADE_OF_PARTS.includes(layer) && part && otherPart !== part) {
        const from = `${layer}/${part}`;
        edges.set(from, (edges.get(from) ?? new Set()).add(`${layer}/${otherPart}`));
      }
    }
  }
  const circle = [...edges.keys()].map((start) => findCircle(edges, [start])).find(Boolean);
  return [...new Set(found), ...(circle ? [`these import one another: ${circle.join(" → ")}`] : [])];
}

const found = breaches(process.argv[2] ?? ".");
for (const breach of found) console.error(breach);
process.exitCode = found.length > 0 ? 1 : 0;

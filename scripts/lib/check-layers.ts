// Checks that a folder's imports run only downward, that its parts form no circle, and that no line is too long.
// Usage: check-layers FOLDER, which is laid out as the page's source or as `sync`; of `cli/src`, only circles are checked. It prints each breach, and fails if there is one.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

/** A layer may import only those with a greater depth. */
const PAGE_DEPTHS: Record<string, number> = { shell: 0, pages: 1, features: 2, ui: 3, state: 3, route: 4, dom: 4 };
const SYNC_LAYERS = ["compat", "direct", "follower", "storage", "steps", "compare", "pin", "status", "hubs"];
const SYNC_DEPTHS: Record<string, number> = Object.fromEntries(SYNC_LAYERS.map((layer, depth) => [layer, depth]));
/** The parts of these may import one another, but not in a circle. */
const MADE_OF_PARTS = ["pages", "features", "state"];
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

/** What each module imports. */
type Edges = Map<string, Set<string>>;

function findCircle(edges: Edges, trail: string[]): string[] | undefined {
  for (const next of edges.get(trail.at(-1) ?? "") ?? []) {
    const circle = next === trail[0] ? [...trail, next] : !trail.includes(next) && findCircle(edges, [...trail, next]);
    if (circle) return circle;
  }
  return undefined;
}

const sourcesOf = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".rs"))
    .sort();

const moduleOf = (file: string): string[] => file.replace(/(\/mod)?\.rs$/, "").split("/");

function addEdge(edges: Edges, from: string, to: string): void {
  edges.set(from, (edges.get(from) ?? new Set<string>()).add(to));
}

function circleIn(edges: Edges): string[] {
  const circle = [...edges.keys()].map((start) => findCircle(edges, [start])).find(Boolean);
  return circle ? [`these import one another: ${circle.join(" → ")}`] : [];
}

/** The part that `name` comes from, which is another if the layer only exports it again. */
function ownerOf(layer: string, name = ""): string {
  const root = join(layer, "mod.rs");
  const exported = new RegExp(`^pub use (\\w+)::[^;]*\\b${name}\\b`, "m");
  return (existsSync(root) && exported.exec(readFileSync(root, "utf8"))?.[1]) || name;
}

function breaches(folder: string): string[] {
  const [found, edges] = [[] as string[], new Map<string, Set<string>>()];
  const [depths, imports] = basename(folder) === "sync" ? [SYNC_DEPTHS, importsInSync] : [PAGE_DEPTHS, importsOf];
  for (const file of sourcesOf(folder)) {
    const source = readFileSync(join(folder, file), "utf8");
    source.split("\n").forEach((line, index) => {
      if ([...line].length > MAX_COLUMNS) found.push(`${file}:${index + 1} is longer than ${MAX_COLUMNS} columns`);
    });
    const module = moduleOf(file);
    const [layer = "", part] = module;
    if (["main", "bin", "mod"].includes(layer)) continue;
    const depth = depths[layer];
    if (depth === undefined) found.push(`${file} is in no layer`);
    for (const [other = "", otherPart] of imports(module, source)) {
      if (other !== layer && (depths[other] ?? -1) <= (depth ?? -1)) found.push(`${file} imports ${other}`);
      if (other === layer && MADE_OF_PARTS.includes(layer) && part && otherPart !== part) {
        const owner = ownerOf(join(folder, layer), otherPart);
        if (owner !== part) addEdge(edges, `${layer}/${part}`, `${layer}/${owner}`);
      }
    }
  }
  return [...new Set(found), ...circleIn(edges)];
}

function circleAmongModules(folder: string): string[] {
  const edges: Edges = new Map();
  for (const file of sourcesOf(folder)) {
    const module = moduleOf(file);
    const [own = ""] = module;
    for (const [other = ""] of importsOf(module, readFileSync(join(folder, file), "utf8"))) {
      if (other !== own) addEdge(edges, own, other);
    }
  }
  return circleIn(edges);
}

const folder = process.argv[2] ?? ".";
const found = /cli\/src\/?$/.test(folder) ? circleAmongModules(folder) : breaches(folder);
for (const breach of found) console.error(breach);
process.exitCode = found.length > 0 ? 1 : 0;

// What the signing entry point's parts share: the module, its errors, and how values cross into it.

import init from "potlight-signing-glue";
import type { Draft } from "./drafts.js";
import { loader } from "./loader.js";
import type { ErrorCode } from "./signing-types.js";

const BIGINT_FIELDS = ["change", "worstLoss", "trust", "endowed", "closesAt"];
const load = loader(init, async () => (await import("signing.wasm")).default);

export class SigningError extends Error {
  override readonly name = "SigningError";

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** Runs `work` once the module is loaded, and gives its errors their codes. */
export async function inModule<T>(work: () => T | Promise<T>): Promise<T> {
  await load();
  try {
    return await work();
  } catch (error) {
    const [, code, message = ""] = /^([a-z]+)\|(.*)$/s.exec(error instanceof Error ? error.message : "") ?? [];
    throw code ? new SigningError(code as ErrorCode, message) : error;
  }
}

const camelCase = (name: string): string => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());

export const parse = <T>(json: string): T =>
  JSON.parse(json, (name, value: unknown) => {
    if (typeof value === "string" && BIGINT_FIELDS.includes(camelCase(name))) return BigInt(value);
    if (!value || typeof value !== "object" || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([name, inner]) => [camelCase(name), inner]));
  });

function text(name: string, value: unknown): string {
  if (typeof value === "string" && /\p{Surrogate}/u.test(value))
    throw new SigningError("field", `${name}: it holds half of a character.`);
  if (typeof value === "string" || typeof value === "bigint") return String(value);
  if (typeof value === "number" && Math.abs(value) <= Number.MAX_SAFE_INTEGER) return String(value);
  throw new SigningError("field", `${name}: expected a string, a bigint, or a number that is exact.`);
}

/** A draft's kind, and each field as the texts of its values. */
export function encode({ kind, ...fields }: Draft): [kind: string, fields: string] {
  const given = Object.entries<unknown>(fields).filter(([, value]) => value !== undefined);
  // A label can itself be a number, so an outcome's number is marked as one.
  const marked = (name: string, value: unknown): unknown =>
    name === "winner" && typeof value === "number" ? `#${value}` : value;
  const texts = given.map(([name, value]) => [name, [marked(name, value)].flat().map((item) => text(name, item))]);
  return [String(kind), JSON.stringify(Object.fromEntries(texts))];
}

/** A misspelt pin or limit would otherwise be no pin or limit at all. */
export function checkOptions(options: unknown, ...known: string[]): void {
  if (!options || typeof options !== "object") throw new TypeError(`Options are an object, with ${known.join(", ")}.`);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw new TypeError(`There is no option ${unknown}, only ${known.join(", ")}.`);
}

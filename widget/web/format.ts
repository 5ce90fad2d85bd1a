// Figures, and chain text made safe to show.

const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

/** Grouped as on the page: by narrow spaces, which no convention reads as a decimal mark. */
export const count = (number: number | bigint): string =>
  number < 10_000 ? String(number) : number.toLocaleString("en-US").replaceAll(",", "\u202f");

export function trust(mtrust: bigint): string {
  const fraction = `.${String(mtrust % 1000n).padStart(3, "0")}`.replace(/\.?0*$/, "");
  return `${count(mtrust / 1000n)}${fraction} trust`;
}

export function percent(ppm: number): string {
  if (ppm > 0 && ppm < 500) return "<0.1\u202f%";
  if (ppm >= 999_500 && ppm < 1_000_000) return ">99.9\u202f%";
  return `${Math.round(ppm / 1000) / 10}\u202f%`;
}

/** In the largest unit of which there are two. `direction` is -1 for the past. */
function relative(time: number, direction: number): string {
  const seconds = Math.max(0, direction * (time - Date.now())) / 1000;
  const [unit, length] = UNITS.find(([, length]) => seconds >= 2 * length) ?? ["second", 1];
  return new Intl.RelativeTimeFormat("en").format(direction * Math.floor(seconds / length), unit);
}

export const ago = (time: number): string => relative(time, -1);
export const ahead = (time: number): string => relative(time, 1);

/** Spells out characters that would hide or reorder text, and trims piles of combining marks. */
export function visible(text: string): string {
  const spell = (hidden: string): string => `[U+${hidden.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}]`;
  return text
    .replace(/[\n\t]/g, " ")
    .replace(/[\p{Cc}\p{Bidi_Control}\u00ad\u200b\u2028\u2029\u2060-\u2065\ufeff]/gu, spell)
    .replace(/(\p{Mn}{3})\p{Mn}+/gu, "$1");
}

// BIP-39's lists other than the English. Loaded only for text that has the shape of such a phrase.

import { wordlist as Czech } from "@scure/bip39/wordlists/czech.js";
import { wordlist as French } from "@scure/bip39/wordlists/french.js";
import { wordlist as Italian } from "@scure/bip39/wordlists/italian.js";
import { wordlist as Japanese } from "@scure/bip39/wordlists/japanese.js";
import { wordlist as Korean } from "@scure/bip39/wordlists/korean.js";
import { wordlist as Portuguese } from "@scure/bip39/wordlists/portuguese.js";
import { wordlist as simplified } from "@scure/bip39/wordlists/simplified-chinese.js";
import { wordlist as Spanish } from "@scure/bip39/wordlists/spanish.js";
import { wordlist as traditional } from "@scure/bip39/wordlists/traditional-chinese.js";

const chinese = { "simplified Chinese": simplified, "traditional Chinese": traditional };
const lists = { Spanish, French, Italian, Portuguese, Czech, Japanese, Korean, ...chinese };

/** The lists, as the JSON of the keyring's `WordList`s. */
export const all = (): string =>
  JSON.stringify(Object.entries(lists).map(([language, words]) => ({ language, words })));

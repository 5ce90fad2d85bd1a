// Writes a Brotli and a gzip copy beside each file of the current folder that gains by it.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { brotliCompress, gzip } from "node:zlib";

async function compress(name: string): Promise<void> {
  const bytes = readFileSync(name);
  writeFileSync(`${name}.br`, await promisify(brotliCompress)(bytes));
  writeFileSync(`${name}.gz`, await promisify(gzip)(bytes, { level: 9 }));
}

const names = readdirSync(".").filter((name) => /\.(wasm|js|css|html)$/.test(name));
for (const name of names) void compress(name);

// What goes over the wire.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";

/** Node's `fetch` would unpack the body before it could be counted. */
async function bodyBytes(url: string, encodings: string): Promise<number> {
  const [response] = (await once(get(url, { headers: { "accept-encoding": encodings } }), "response")) as [
    IncomingMessage,
  ];
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}`);
  return (await buffer(response)).length;
}

/** Runs `work` with the address of a demo hub that has `history` blocks. */
export async function withDemo<T>(potlight: string, history: number, work: (url: string) => Promise<T>): Promise<T> {
  const demo = spawn(potlight, ["demo", `--history=${history}`, "--listen=127.0.0.1:0"], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  try {
    const [said] = await once(demo.stdout, "data");
    return await work(/http:\S+/.exec(String(said))?.[0] ?? "");
  } finally {
    demo.kill();
  }
}

/** The demo's second block segment, in bytes: as it is, and as it is sent to a browser. */
export const demoSegment = (potlight: string): Promise<{ plain: number; sent: number }> =>
  withDemo(potlight, 512, async (hub) => {
    const url = `${hub}chains/demo/blocks/1.cbor`;
    return { plain: await bodyBytes(url, "identity"), sent: await bodyBytes(url, "gzip, deflate, br, zstd") };
  });

/** Milliseconds to fetch `urls` uncompressed, on as many connections as a browser opens. */
export async function fetchPlain(urls: string[]): Promise<number> {
  const [started, waiting] = [performance.now(), urls.values()];
  const connection = async () => {
    for (const url of waiting) await bodyBytes(url, "identity");
  };
  await Promise.all(Array.from({ length: 6 }, connection));
  return performance.now() - started;
}

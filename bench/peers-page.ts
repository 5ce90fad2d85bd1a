// Times signature checks alone, with the claims in memory and the workers warm.

const CLAIM_BYTES = 128;
/** As in a stored replay. */
const BATCH_BYTES = 16_384 * CLAIM_BYTES;
/** The name that stands for the product's own helper workers, as they ship. */
const POTLIGHT = "Potlight";

function reply(worker: Worker, message?: unknown): Promise<unknown> {
  if (message) worker.postMessage(message);
  return new Promise((replied, failed) => {
    worker.onmessage = ({ data }) => replied(data);
    worker.onerror = failed;
  });
}

async function isValid(name: string, worker: Worker, claims: Uint8Array): Promise<boolean> {
  if (name !== POTLIGHT) return (await reply(worker, [name, claims])) === true;
  for (let at = 0; at < claims.length; at += BATCH_BYTES) {
    // A helper answers with the position of the first bad claim, and a single zero byte says that there is none.
    const [, answer] = (await reply(worker, [1, claims.slice(at, at + BATCH_BYTES), true])) as [number, Uint8Array];
    if (answer[0] !== 0) return false;
  }
  return true;
}

/** The milliseconds that `name` takes on up to `limit` claims, split evenly among `count` workers. */
async function timeSignatures(name: string, url: string, count: number, limit: number): Promise<number> {
  const claims = new Uint8Array(await (await fetch(url)).arrayBuffer()).subarray(0, limit * CLAIM_BYTES);
  const script = name === POTLIGHT ? "../verifier_loader.js" : "peer-worker.js";
  const workers = Array.from({ length: count }, () => new Worker(script, { type: "module" }));
  await Promise.all(workers.map((worker) => reply(worker)));

  const spoiled = claims
    .slice(0, 300 * CLAIM_BYTES)
    .map((byte, at) => (at === 299 * CLAIM_BYTES + 40 ? byte ^ 1 : byte));
  const warmedUp = await Promise.all(workers.map((worker) => isValid(name, worker, spoiled)));
  if (warmedUp.includes(true)) throw new Error(`${name} accepts a bad signature`);

  const size = Math.ceil(claims.length / CLAIM_BYTES / count) * CLAIM_BYTES;
  const shares = workers.map((worker, index) => [worker, claims.slice(index * size, (index + 1) * size)] as const);
  const start = performance.now();
  const results = await Promise.all(shares.map(([worker, share]) => isValid(name, worker, share)));
  const elapsed = performance.now() - start;
  for (const worker of workers) worker.terminate();
  if (results.includes(false)) throw new Error(`${name} refuses a good signature`);
  return elapsed;
}

declare global {
  var bench: { timeSignatures: typeof timeSignatures };
}
globalThis.bench = { timeSignatures };

export {};

// Times signature checks alone, with the claims in memory and the workers warm.

const CLAIM_BYTES = 128;

function reply(worker: Worker, message?: unknown): Promise<unknown> {
  if (message) worker.postMessage(message);
  return new Promise((replied, failed) => {
    worker.onmessage = ({ data }) => replied(data);
    worker.onerror = failed;
  });
}

async function isValid(name: string, worker: Worker, claims: Uint8Array): Promise<boolean> {
  return (await reply(worker, [name, claims])) === true;
}

/** The milliseconds that `name` takes on up to `limit` claims, split evenly among `count` workers. */
async function timeSignatures(name: string, url: string, count: number, limit: number): Promise<number> {
  const claims = new Uint8Array(await (await fetch(url)).arrayBuffer()).subarray(0, limit * CLAIM_BYTES);
  const workers = Array.from({ length: count }, () => new Worker("peer-worker.js", { type: "module" }));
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

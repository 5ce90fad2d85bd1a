// Fetches the files that the verifier of certified state asks for.

import type { Task, Wanted, Watch } from "potlight-certified-glue";
import type { Follower } from "potlight-glue";

/** As for every other request: within this time a response must end, or bring this much more. */
const PATIENCE_MS = 10_000;
const PACE_BYTES = 16 << 10;
const PARALLEL_REQUESTS = 16;

type Reply = [status: number, body: Uint8Array, cause: string];

async function get([url, pastCaches, maxBytes]: Wanted, closed?: AbortSignal): Promise<Reply> {
  const ending = new AbortController();
  const end = (): void => ending.abort();
  let timer = setTimeout(end, PATIENCE_MS);
  closed?.addEventListener("abort", end, { signal: ending.signal });
  try {
    // Shared caches ignore a request to bypass them.
    const fresh = pastCaches ? `${url.includes("?") ? "&" : "?"}fresh=${Math.random()}` : "";
    const cache = pastCaches ? "no-store" : url.includes("/parts/") ? "default" : "no-cache";
    const { status, ok, body } = await fetch(url + fresh, {
      cache,
      referrerPolicy: "no-referrer",
      signal: ending.signal,
    });
    const [reader, pieces] = [ok ? body?.getReader() : undefined, [] as Uint8Array<ArrayBuffer>[]];
    for (let [length, paced] = [0, 0]; length <= maxBytes; ) {
      const piece = (await reader?.read())?.value;
      if (!piece) break;
      pieces.push(piece);
      length += piece.length;
      if (length - paced < PACE_BYTES) continue;
      clearTimeout(timer);
      [timer, paced] = [setTimeout(end, PATIENCE_MS), length];
    }
    return [status, new Uint8Array(await new Blob(pieces).arrayBuffer()), ""];
  } catch {
    return [0, new Uint8Array(), ending.signal.aborted ? "it stalled" : "it does not answer, or sends no CORS headers"];
  } finally {
    clearTimeout(timer);
    end();
  }
}

/** A task's result, or nothing once `closed`. */
export async function finish<T>(task: Task<T>, closed?: AbortSignal): Promise<T | undefined> {
  try {
    while (!closed?.aborted) {
      const [result, wanted] = task.run();
      if (wanted.length === 0) return result;
      const queue = [...wanted.entries()];
      const fetchAll = async (): Promise<void> => {
        for (let next = queue.pop(); next; next = queue.pop())
          if (!task.put(next[0], ...(await get(next[1], closed)))) queue.length = 0;
      };
      await Promise.all(Array.from({ length: PARALLEL_REQUESTS }, fetchAll));
    }
    return undefined;
  } finally {
    task.free();
  }
}

export function follower(watch: Watch, hubs: number): Follower {
  const [closing, asked] = [new AbortController(), new Set<number>()];
  const run = <T>(task: Task<T>): Promise<T | undefined> => finish(task, closing.signal);
  return {
    async poll(changed) {
      const ask = async (_: unknown, hub: number): Promise<void> => {
        if (asked.has(hub)) return;
        asked.add(hub);
        await run(watch.ask(hub));
        asked.delete(hub);
        changed();
      };
      await Promise.all(Array.from({ length: hubs }, ask));
    },
    status: () => watch.status(),
    question: (id) => run(watch.question(id)),
    account: (key) => run(watch.account(key)),
    open_questions: () => run(watch.open_questions()),
    milestone: () => run(watch.milestone()),
    free() {
      closing.abort();
      watch.free();
    },
  };
}

// Starts the page. This is a file of its own because the content security policy allows no other inline script than last-slash.ts.

interface Glue {
  default(): Promise<unknown>;
}

const OFFLINE_COPY_DELAY_MS = 2000;

// For app/src/scripts.rs.
Object.assign(globalThis, { potlightImport: (name: string): Promise<unknown> => import(`./${name}.js`) });

async function start(): Promise<void> {
  // A variable, since wasm-bindgen writes this file after the types are checked.
  const glue = "./potlight-app.js";
  await ((await import(glue)) as Glue).default();
}

function keepOfflineCopy(): void {
  // There is none in an insecure context or where storage is blocked, and the page works without it.
  navigator.serviceWorker?.register("service-worker.js").catch(() => undefined);
}

try {
  await start();
  // Later, so that fetching the whole site does not compete with the first verdict.
  setTimeout(keepOfflineCopy, OFFLINE_COPY_DELAY_MS);
} catch (error) {
  const splash = document.getElementById("splash");
  splash?.replaceChildren(`Potlight could not start: ${error}. It needs a current browser with WebAssembly.`);
}

export {};

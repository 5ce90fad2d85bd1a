// Reaching into a page's engine.

/** The page's engine, which starts before its helpers do. */
export const engineOf = (page) => page.workers().find((worker) => worker.url().includes("verifier_loader"));

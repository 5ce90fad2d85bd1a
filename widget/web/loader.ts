type Start = (options: { module_or_path: BufferSource | Response }) => Promise<unknown>;

/** Gives the function that starts a module once, and tries again after a failure. */
export function loader(start: Start, fetch: () => Promise<BufferSource | Response>): () => Promise<void> {
  let loading: Promise<unknown> | undefined;
  return async () => {
    loading ??= fetch().then((module_or_path) => start({ module_or_path }));
    await loading.catch((error: unknown) => {
      loading = undefined;
      throw new Error("The verifier could not be loaded.", { cause: error });
    });
  };
}

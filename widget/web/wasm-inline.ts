// For the npm package. Bytes inside a script need no help from a bundler, and work in Node too.

export const replaying = async (): Promise<BufferSource> => (await import("widgets.wasm")).default;
export const certified = async (): Promise<BufferSource> => (await import("widgets-certified.wasm")).default;
export const code = async (): Promise<BufferSource> => (await import("widgets-code.wasm")).default;
export const codeGlue = (): Promise<typeof import("potlight-code-glue")> => import("potlight-code-glue");

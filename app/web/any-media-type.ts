// The build puts this in the place of streaming compilation, which refuses a host that does not send `application/wasm`.

async function instantiate(
  source: Response | Promise<Response>,
  imports: WebAssembly.Imports,
): Promise<WebAssembly.WebAssemblyInstantiatedSource> {
  const [response, wasm] = [await source, WebAssembly];
  const isTyped = response.headers.get("content-type") === "application/wasm";
  return isTyped || !response.ok
    ? wasm.instantiateStreaming(response, imports)
    : wasm.instantiate(await response.arrayBuffer(), imports);
}

export { instantiate as "WebAssembly.instantiateStreaming" };

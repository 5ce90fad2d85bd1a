// For the npm package. Bytes inside the script need no help from a bundler, and work in Node too.

import bytes from "widgets.wasm";

export default async (): Promise<BufferSource> => bytes;

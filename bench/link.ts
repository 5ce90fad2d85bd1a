// A network of 50 Mbit/s and 40 ms between the bench's host and its browser, which all requests share.

import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";

const BYTES_PER_MS = 50e6 / 8 / 1000;
const ROUND_TRIP_MS = 40;
const PIECE_BYTES = 32 << 10;
/** Timers fire late, and the link must not stand idle meanwhile. */
const SLACK_MS = 4;

/** It is in the server, so that it slows a page's workers too. Connections cost nothing, and start at full speed. */
export class Link {
  private freeAt = 0;

  async send(bytes: Buffer, response: ServerResponse): Promise<void> {
    await sleep(ROUND_TRIP_MS);
    for (let at = 0; at < bytes.length && !response.destroyed; at += PIECE_BYTES) {
      const piece = bytes.subarray(at, at + PIECE_BYTES);
      this.freeAt = Math.max(this.freeAt, performance.now() - SLACK_MS) + piece.length / BYTES_PER_MS;
      await sleep(Math.max(this.freeAt - performance.now(), 0));
      response.write(piece);
    }
    response.end();
  }
}

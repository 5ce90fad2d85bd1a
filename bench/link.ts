// A network between the bench's host and its browser, which all requests share.

import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";

/** Responses take turns of this length. */
const TURN_MS = 5;
/** Timers fire late, and the link must not stand idle meanwhile. */
const SLACK_MS = 4;

/** It is in the server, so that it slows a page's workers too. Connections start at full speed. */
export class Link {
  /** How many have crossed it. */
  bytes = 0;
  private freeAt = 0;
  private readonly bytesPerMs: number;

  constructor(
    megabits: number,
    readonly roundTripMs: number,
  ) {
    this.bytesPerMs = (megabits * 1e6) / 8 / 1000;
  }

  /** Waits for as long as `length` more bytes take. */
  async carry(length: number): Promise<void> {
    this.freeAt = Math.max(this.freeAt, performance.now() - SLACK_MS) + length / this.bytesPerMs;
    await sleep(Math.max(this.freeAt - performance.now(), 0));
    this.bytes += length;
  }

  async write(bytes: Buffer, response: ServerResponse): Promise<void> {
    const step = Math.ceil(TURN_MS * this.bytesPerMs);
    for (let at = 0; at < bytes.length && !response.destroyed; at += step) {
      const piece = bytes.subarray(at, at + step);
      await this.carry(piece.length);
      response.write(piece);
    }
  }

  async send(bytes: Buffer, response: ServerResponse): Promise<void> {
    await sleep(this.roundTripMs);
    await this.write(bytes, response);
    response.end();
  }
}

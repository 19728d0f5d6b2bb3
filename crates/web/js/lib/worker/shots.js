// The frames that were decoded last, so that stepping back or changing the levels need not decode them again.

/** @import { Shot } from "../codec/codec.js" */

const MOST_BYTES = 96 << 20;
const MOST_SHOTS = 128;

export class Shots {
  /** @type {Map<number, Shot>} by frame, the oldest first */
  #shots = new Map();
  /** How many fit, at the size of the latest. */
  capacity = 1;

  /** @param {number} frame */
  get(frame) {
    return this.#shots.get(frame);
  }

  /** @param {Shot} shot which lives until it is pushed out */
  add(shot) {
    this.capacity = Math.max(Math.min(Math.floor(MOST_BYTES / shot.bytes), MOST_SHOTS), 1);
    this.#remove(shot.frame);
    for (const oldest of this.#shots.keys()) {
      if (this.#shots.size < this.capacity) break;
      this.#remove(oldest);
    }
    this.#shots.set(shot.frame, shot);
    return shot;
  }

  /** @param {number} frame */
  #remove(frame) {
    this.#shots.get(frame)?.free();
    this.#shots.delete(frame);
  }
}

// Plays on from a frame: a clock, and the few frames that are decoded ahead of it.

/** @import { Link } from "./link.js" */
/** @import { Frame, Levels } from "./worker/types.js" */

const FRAMES_AHEAD = 3;
/** Frames that lie closer than this on the screen are decoded, but not painted. */
const LEAST_GAP_SECONDS = 1 / 60;
/** A frame that is this late stops the clock. */
const STALL_MS = 300;
/** Times are rounded, here and in what a script computes from a frame rate. */
export const ROUNDING_SECONDS = 1e-6;

export class Reel {
  /** The time that should be on the screen. */
  clock;
  /** The frame that is. */
  shown;
  #link;
  /** @type {Frame[]} */
  #ahead = [];
  /** @type {ArrayBuffer[]} the pixels of frames that are past, for the worker to paint again */
  #spares = [];
  #isAtEnd = false;
  #extensions = 0;
  /** A time at which the frame then shown was the right one, even if it had been on for longer than usual. */
  #landed;
  #manner;

  /**
   * @param {Link} link
   * @param {() => { rate: number, levels: Levels | undefined }} manner
   * @param {Frame} shown
   * @param {number} clock
   */
  constructor(link, manner, shown, clock) {
    this.#manner = manner;
    this.#link = link;
    this.shown = shown;
    this.clock = this.#landed = clock;
  }

  /** The clock, unless that has run ahead of the decoder. */
  get time() {
    const next = this.#ahead[0]?.time ?? (this.#isAtEnd ? Infinity : this.shown.end);
    // Setting `currentTime` to this must give the shown frame, and not the next.
    return Math.max(Math.min(this.clock, next - 2 * ROUNDING_SECONDS), this.#landed, this.shown.time);
  }

  /** Whether the last frame that the file has so far is on the screen. */
  get isSpent() {
    return this.#isAtEnd && this.#ahead.length === 0;
  }

  get isStalled() {
    return this.#ahead.length === 0 && this.clock >= this.shown.end && (this.#link.waitedMs ?? 0) > STALL_MS;
  }

  /** @param {number} time at which the shown frame is the right one */
  land(time) {
    this.clock = this.#landed = time;
  }

  /** Notes that the shown frame is known to be the file's last. */
  spend() {
    this.#isAtEnd = true;
  }

  /** Notes that the file may have more frames than it had. */
  extend() {
    this.#isAtEnd = false;
    this.#extensions++;
  }

  /** Drops the frames ahead, which were chosen for another rate. */
  restart() {
    this.land(this.time);
    [this.#ahead, this.#isAtEnd] = [[], false];
  }

  /**
   * Moves the clock on, shows the frame that is due, and asks for more.
   * @param {number} seconds of the file's time
   * @param {number} duration
   */
  advance(seconds, duration) {
    if (!this.isStalled) this.clock = Math.min(this.clock + seconds, duration);
    // Fast play may leave frames out to catch up. Ordinary play goes on where it stalled.
    else if (this.#manner().rate <= 1) this.clock = Math.max(this.shown.end, this.#landed);
    const due = this.#ahead.findLastIndex((frame) => frame.time <= this.clock || this.clock === duration);
    for (const frame of this.#ahead.splice(0, due + 1)) {
      this.#spares.push(this.shown.image.data.buffer);
      this.shown = frame;
    }
    this.#fill();
  }

  #fill() {
    if (this.#isAtEnd || this.#ahead.length >= FRAMES_AHEAD || this.#link.waitedMs !== undefined) return;
    const [{ rate, levels }, extensions] = [this.#manner(), this.#extensions];
    const last = this.#ahead.at(-1) ?? this.shown;
    const goal = { frame: last.frame + 1, time: Math.max(last.time + rate * LEAST_GAP_SECONDS, this.clock) };
    this.#link.show({ goal, pace: "hurry", levels, spare: this.#spares.pop() }, (frame) => {
      if (last === (this.#ahead.at(-1) ?? this.shown)) {
        if (frame) this.#ahead.push(frame);
        this.#isAtEnd = !frame && extensions === this.#extensions;
      }
      this.#fill();
    });
  }
}

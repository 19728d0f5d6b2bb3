// Finds its way in a large file that has no index, by bisection on the heads of its frames.
// That holds for one recording, whose numbers and times rise with its bytes.

/** @import { Opening } from "../codec/codec.js" */
/** @import { Goal, Mark, Source } from "./types.js" */
import { readAll } from "./bytes.js";
import { START, isEarly, lastBefore } from "./places.js";

/** Enough for a stream header and a frame's head, which a window's edge may cut. */
const OVERLAP = 256;
const LEAST_WINDOW = 1 << 11;
const LARGEST_WINDOW = 1 << 21;
/** Bisection stops here, where one more request costs more than reading on. */
const NEAR_BYTES = 1 << 17;
/** The samples that outline the file: how many are taken at once, how many in all, and what they may cost. */
const SAMPLES = { atOnce: 6, most: 96, bytes: 1 << 19 };
/** Its multiples spread evenly, and fall in step with no period of the file. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

export class Prober {
  /** @type {Mark[]} frames all over the file, from its first to its last */
  outline = [START];
  /** False once the file has shown itself to be several recordings. */
  isSound = true;
  #source;
  #opening;
  #bytesRead = 0;
  /** The last place that was found, and how far after it there is no other. */
  #known = { place: START, until: 0 };

  /**
   * @param {Source} source
   * @param {Opening} opening
   */
  constructor(source, opening) {
    this.#source = source;
    this.#opening = opening;
  }

  /** The last whole frame. */
  get last() {
    return this.outline[this.outline.length - 1];
  }

  async findLast() {
    const { size } = this.#source;
    for (const [start, end] of backwards(0, size, LEAST_WINDOW)) {
      const { frames } = await this.#look(start, end);
      const last = frames.findLast((frame) => frame.offset + frame.bytes <= size);
      if (last) return void this.outline.push(last);
    }
    this.isSound = false;
  }

  /** Samples the file, for the timeline and to see that it is one recording. */
  async sample() {
    const budget = this.#bytesRead + SAMPLES.bytes;
    for (let taken = 0; taken < SAMPLES.most && this.#bytesRead < budget && this.isSound;) {
      const { offset } = this.last;
      const next = () => this.#frameAfter(Math.floor(((++taken * GOLDEN_RATIO) % 1) * offset), offset);
      for (const mark of await Promise.all(Array.from({ length: SAMPLES.atOnce }, next))) {
        if (!mark || this.outline.some((known) => known.offset === mark.offset)) continue;
        const at = this.outline.findIndex((known) => known.offset > mark.offset);
        this.#check(this.outline[at - 1], mark, this.outline[at]);
        this.outline.splice(at, 0, mark);
      }
    }
  }

  /**
   * The last place at or before `goal`. It is worth nothing unless `isSound` still holds.
   * @param {Goal} goal
   * @param {AbortSignal} signal
   */
  async find(goal, signal) {
    let low = lastBefore(this.outline, goal) ?? START;
    const high = this.outline[this.outline.indexOf(low) + 1] ?? low;
    let limit = high.offset;
    while (limit - low.offset > NEAR_BYTES) {
      const middle = Math.floor((low.offset + limit) / 2);
      const mark = await this.#frameAfter(middle, limit);
      signal.throwIfAborted();
      if (mark && !this.#check(low, mark, high)) return START;
      if (mark && isEarly(mark, goal)) low = mark;
      else limit = middle;
    }

    const known = isEarly(this.#known.place, goal) ? this.#known : { place: START, until: 0 };
    let place;
    for (const [start, end] of backwards(known.until, limit, NEAR_BYTES)) {
      place = lastBefore((await this.#look(start, end)).places, goal);
      signal.throwIfAborted();
      if (place) break;
    }
    const until = Math.max(low.offset - OVERLAP, place?.offset ?? known.until);
    this.#known = { place: place ?? known.place, until };
    return this.#known.place;
  }

  /** @param {Mark[]} marks in the order of the file */
  #check(...marks) {
    const rises = marks
      .slice(1)
      .every((mark, at) => mark.frame >= marks[at].frame && mark.time >= marks[at].time);
    return (this.isSound &&= rises);
  }

  /**
   * The first frame that starts from `start` on, and before `limit`.
   * @param {number} start
   * @param {number} limit
   */
  async #frameAfter(start, limit) {
    for (let length = LEAST_WINDOW; start < limit; length = Math.min(2 * length, LARGEST_WINDOW)) {
      const [frame] = (await this.#look(start, Math.min(start + length, limit))).frames;
      if (frame) return frame.offset < limit ? frame : undefined;
      start += length;
    }
    return undefined;
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  async #look(start, end) {
    const bytes = await readAll(this.#source, start, end + OVERLAP);
    this.#bytesRead += bytes.length;
    /** @type {{ frames: (Mark & { bytes: number })[], places: Mark[] }} */
    const found = { frames: [], places: [] };
    this.#opening.probe(bytes, start, {
      addFrame: (offset, frame, time, bytes) => found.frames.push({ offset, frame, time, bytes }),
      addPlace: (offset, frame, time) => found.places.push({ offset, frame, time }),
    });
    return found;
  }
}

/**
 * Ever larger windows, from `end` back to `floor`.
 * @param {number} floor
 * @param {number} end
 * @param {number} length
 */
function* backwards(floor, end, length) {
  for (; end > floor; end -= length, length = Math.min(2 * length, LARGEST_WINDOW)) {
    yield [Math.max(end - length, floor), end];
  }
}

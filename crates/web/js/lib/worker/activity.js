// Where something happened. A camera that stands still spends its bytes on what changes.

/** @import { Mark } from "./types.js" */

/** The parts of the duration that the timeline is given. */
const PARTS = 2048;
const BINS = 2 * PARTS;
const FIRST_BIN_SECONDS = 1 / 64;
/** A peak is cut off at this many times the usual activity, so that one flash does not dwarf the rest. */
const HEADROOM = 10;
/** The quietest share of a recording shows what noise and key frames cost, which is taken off. */
const QUIET_SHARE = 0.15;
/** A full bar is at least this much above that cost, so that its ripple does not pass for events. */
const LEAST_RISE = 0.25;

/** Bytes over time, in bins that widen as a recording grows. */
export class Changes {
  #bins = new Float64Array(BINS);
  #seconds = FIRST_BIN_SECONDS;

  /**
   * @param {number} start
   * @param {number} end
   * @param {number} bytes
   */
  add(start, end, bytes) {
    while (end >= BINS * this.#seconds) {
      this.#bins = this.#bins.map((_, at, bins) => (at < BINS / 2 ? bins[2 * at] + bins[2 * at + 1] : 0));
      this.#seconds *= 2;
    }
    const [from, to] = [start / this.#seconds, end / this.#seconds];
    for (let bin = Math.floor(from); bin < to && from < to; bin++) {
      this.#bins[bin] += (bytes * (Math.min(bin + 1, to) - Math.max(bin, from))) / (to - from);
    }
  }

  /** @param {number} duration */
  activity(duration) {
    const parts = new Float32Array(PARTS);
    this.#bins.forEach((bytes, bin) =>
      raise(parts, duration, bin * this.#seconds, (bin + 1) * this.#seconds, bytes),
    );
    return normalise(parts);
  }
}

/**
 * The same from no more than the bytes between some marks, such as an index's places.
 * @param {Mark[]} marks
 * @param {number} duration
 */
export function outlineActivity(marks, duration) {
  const lengths = marks.slice(1).map((mark, at) => mark.offset - marks[at].offset);
  const frames = marks.slice(1).map((mark, at) => mark.frame - marks[at].frame);
  const [usualLength, usualFrames] = [percentile(lengths, 0.5), percentile(frames, 0.5)];
  const stretches = [];
  let from = marks[0];
  for (const to of marks.slice(1)) {
    const [bytes, count] = [to.offset - from.offset, to.frame - from.frame];
    // In a short stretch one key frame would pass for a great event.
    if (count <= 0 || (count < 0.9 * usualFrames && bytes < 2 * usualLength)) continue;
    stretches.push({ start: from.time, end: to.time, rate: bytes / count });
    from = to;
  }
  const parts = new Float32Array(PARTS);
  for (const { start, end, rate } of stretches) raise(parts, duration, start, end, rate);
  return normalise(parts);
}

/**
 * @param {Float32Array} parts
 * @param {number} duration
 * @param {number} start
 * @param {number} end
 * @param {number} value
 */
function raise(parts, duration, start, end, value) {
  const last = Math.min((end / duration) * PARTS, PARTS);
  for (let at = Math.floor((start / duration) * PARTS); at < last; at++)
    parts[at] = Math.max(parts[at], value);
}

/** @param {Float32Array} parts */
function normalise(parts) {
  const quiet = percentile(parts, QUIET_SHARE);
  const [usual, high, peak] = [0.5, 0.99, 1].map((share) => percentile(parts, share) - quiet);
  const top = Math.max(Math.min(peak, Math.max(high, HEADROOM * usual)) || peak, LEAST_RISE * quiet);
  return parts.map((value) => (value > quiet ? Math.min((value - quiet) / top, 1) : 0));
}

/**
 * @param {ArrayLike<number>} values
 * @param {number} share
 */
function percentile(values, share) {
  return Float64Array.from(values).sort()[Math.round((values.length - 1) * share)];
}

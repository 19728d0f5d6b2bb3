// The places where decoding can start.

/** @import { Goal, Mark, Places } from "./types.js" */

const MOST_PLACES = 1 << 16;

/** @type {Mark} */
export const START = Object.freeze({ offset: 0, frame: 0, time: 0 });

/**
 * Whether a frame is the goal, or comes before it.
 * @param {{ frame: number, time: number }} mark
 * @param {Goal} goal
 */
export function isEarly(mark, goal) {
  return mark.frame <= goal.frame || mark.time <= (goal.time ?? -1);
}

/**
 * Places in rising order. Of very many it keeps an evenly spaced few, so its memory is bounded.
 * @implements {Places}
 */
export class PlaceList {
  /** @type {Mark[]} */
  marks = [];
  #seen = 0;
  #stride = 1;

  /** @type {Places["addPlace"]} */
  addPlace(offset, frame, time) {
    if (this.#seen++ % this.#stride !== 0) return;
    if (this.marks.length === MOST_PLACES) {
      this.marks = this.marks.filter((_, index) => index % 2 === 0);
      this.#stride *= 2;
    }
    this.marks.push({ offset, frame, time });
  }
}

/**
 * @param {Mark[]} marks
 * @param {Goal} goal
 */
export function lastBefore(marks, goal) {
  return marks.findLast((mark) => isEarly(mark, goal));
}

// The indexes of a file's recordings. Each leads to the one before, so they are read from the end.

/** @import { Mark, Source } from "./types.js" */
import { Ending, readIndex } from "../codec/codec.js";
import { readAll } from "./bytes.js";
import { PlaceList } from "./places.js";

/** How far back to look for an index's head. The last holds the longest index. */
const TAILS = [1 << 9, 1 << 12, 1 << 15, 1 << 17, 1 << 18, 1 << 19];

export class Indexes {
  /** @type {"reading" | "whole" | "broken"} */
  state = "reading";
  #source;
  #size;
  /** The length of the recordings that have been read. */
  #read = { offset: 0, frame: 0, time: 0 };
  /** Their places, counted back from the file's end. */
  #backwards = new PlaceList();

  /** @param {Source} source */
  constructor(source) {
    this.#source = source;
    this.#size = source.size;
  }

  /**
   * The file's end. Until all is read, it is estimated from the bytes that are left.
   * @returns {Mark}
   */
  get end() {
    const scale = this.#size / this.#read.offset;
    return { offset: this.#size, frame: Math.round(this.#read.frame * scale), time: this.#read.time * scale };
  }

  /** The places of the whole file. */
  places() {
    return this.#backwards.marks.map((mark) => subtract(this.#read, mark)).reverse();
  }

  /** @param {number} count the most recordings to read */
  async read(count) {
    for (let read = 0; read < count && this.state === "reading"; read++) {
      const left = this.#size - this.#read.offset;
      const places = await indexBefore(this.#source, left);
      const length = places.pop();
      if (!length || length.offset > left) {
        this.state = "broken";
        return;
      }
      const { offset, frame, time } = this.#read;
      this.#read = { offset: offset + length.offset, frame: frame + length.frame, time: time + length.time };
      for (const place of places.reverse().map((place) => subtract(this.#read, place))) {
        this.#backwards.addPlace(place.offset, place.frame, place.time);
      }
      if (length.offset === left) this.state = "whole";
    }
  }
}

/**
 * The places and the end of the recording whose index ends at `end`, or nothing if none does.
 * @param {Source} source
 * @param {number} end
 */
export async function indexBefore(source, end) {
  const places = new PlaceList();
  for (const tail of TAILS) {
    const ending = readIndex(await readAll(source, Math.max(end - tail, 0), end), places);
    if (ending !== Ending.Unknown) break;
  }
  return places.marks;
}

/**
 * @param {Mark} whole
 * @param {Mark} part
 */
function subtract(whole, part) {
  return {
    offset: whole.offset - part.offset,
    frame: whole.frame - part.frame,
    time: whole.time - part.time,
  };
}

// Gets from where the decoder stands to the frame that is wanted, by the shortest way.

/** @import { Opening, Shot } from "../codec/codec.js" */
/** @import { Atlas } from "./atlas.js" */
/** @import { Goal, Mark, Pace, Source } from "./types.js" */
import { Cursor } from "../codec/codec.js";
import { START, isEarly } from "./places.js";
import { Shots } from "./shots.js";
import { breathe } from "./tasks.js";

/** A goal that is this near is decoded up to, with no look for a place on the way. */
const NEAR = { seconds: 2, frames: 50 };
/** A goal this near the start needs no map of the file. */
const FIRST_FRAME_SECONDS = 1e-3;
/** How long a hurried request decodes before it settles for what it has. */
const HURRY_MS = 40;
/** How often decoding starts again further back, in search of an exact picture. */
const MOST_RETREATS = 3;
/** Reads start small, for a quick first picture, and grow with what has been read. */
const READ_BYTES = { least: 1 << 16, most: 1 << 21 };

/** @typedef {{ cursor: Cursor, start: Mark, retreats: number }} Run */

export class Projector {
  #source;
  #opening;
  #atlas;
  #isLive;
  #shots = new Shots();
  /** @type {Run | undefined} */
  #run;
  /** How long the last start took to give an exact picture: nothing for a key frame, or a refresh's sweep. */
  #runUp = { frames: 0, seconds: 0 };

  /**
   * @param {Source} source
   * @param {Opening} opening
   * @param {Atlas} atlas
   * @param {boolean} isLive
   */
  constructor(source, opening, atlas, isLive) {
    this.#source = source;
    this.#opening = opening;
    this.#atlas = atlas;
    this.#isLive = isLive;
  }

  /**
   * The frame at `goal`, or nothing if the file ends before the goal's frame. It lives until the next call.
   * Abort a call before making another.
   * @param {Goal} goal
   * @param {Pace} pace
   * @param {AbortSignal} signal
   * @returns {Promise<Shot | undefined>}
   */
  async show(goal, pace, signal) {
    const kept = this.#kept(goal);
    if (kept) return kept;
    const deadline = pace === "hurry" ? performance.now() + HURRY_MS : Infinity;
    let run = await this.#approach(goal, signal);
    for (;;) {
      await this.#decode(run, goal, { deadline, keepsRun: pace === "backwards" }, signal);
      const { cursor, start, retreats } = run;
      if (cursor.isSettled || start === START || retreats === MOST_RETREATS) break;
      // A refresh that has not swept yet, or a damaged key frame, needs what came before it.
      const earlier = { frame: start.frame - Math.max(cursor.frame - start.frame, 1) };
      run = this.#start(await this.#atlas.locate(earlier, signal), retreats + 1, signal);
    }
    return run.cursor.frame < goal.frame ? undefined : this.#keep(run.cursor);
  }

  /** @param {Goal} goal */
  #kept(goal) {
    let shot = this.#shots.get(goal.frame);
    if (goal.time === undefined) return shot;
    // Only the frame after it shows that a frame is the last before a time.
    for (let next; shot && (next = this.#shots.get(shot.frame + 1)); shot = next) {
      if (!isEarly(next, goal)) return shot;
    }
    return shot && goal.time <= shot.time ? shot : undefined;
  }

  /**
   * @param {Goal} goal
   * @param {AbortSignal} signal
   */
  async #approach(goal, signal) {
    const run = this.#run?.cursor.reaches(goal) ? this.#run : undefined;
    const { frame, time } = run?.cursor ?? START;
    const isNear = goal.frame <= frame + NEAR.frames && (goal.time ?? 0) <= time + NEAR.seconds;
    if (run && isNear) return run;
    if (goal.frame === 0 && (goal.time ?? 0) < FIRST_FRAME_SECONDS) return this.#start(START, 0, signal);

    const { frames, seconds } = this.#runUp;
    const place = await this.#atlas.locate(
      { frame: goal.frame - frames, time: (goal.time ?? -1) - seconds },
      signal,
    );
    signal.throwIfAborted();
    return run && place.frame <= frame + 1 ? run : this.#start(place, 0, signal);
  }

  /**
   * @param {Mark} place
   * @param {number} retreats
   * @param {AbortSignal} signal
   */
  #start(place, retreats, signal) {
    signal.throwIfAborted();
    const start = place.frame === 0 ? START : place;
    const cursor = new Cursor(this.#opening, start, this.#atlas);
    this.#run?.cursor.free();
    return (this.#run = { cursor, start, retreats });
  }

  /**
   * @param {Run} run
   * @param {Goal} goal
   * @param {{ deadline: number, keepsRun: boolean }} manner
   * @param {AbortSignal} signal
   */
  async #decode(run, goal, { deadline, keepsRun }, signal) {
    const { cursor, start } = run;
    for (;;) {
      signal.throwIfAborted();
      if (cursor.scan(goal) && (await this.#feed(run, signal))) continue;
      signal.throwIfAborted();
      const [wasSettled, before] = [cursor.isSettled, cursor.frame];
      if (!cursor.decode(goal)) return;
      if (cursor.isSettled && !wasSettled) {
        const [frames, seconds] =
          before < 0 ? [0, 0] : [cursor.frame - start.frame, cursor.time - start.time];
        this.#runUp = { frames, seconds };
      }
      if (cursor.isSettled && cursor.frame >= goal.frame && performance.now() > deadline) return;
      if (cursor.isSettled && keepsRun && goal.frame - cursor.frame < this.#shots.capacity)
        this.#keep(cursor);
      await breathe();
    }
  }

  /**
   * Gives the cursor more bytes, or the news that there are none. False if a live file has none yet.
   * @param {Run} run
   * @param {AbortSignal} signal
   */
  async #feed({ cursor, start }, signal) {
    const { offset } = cursor;
    const length = Math.min(
      Math.max(Math.floor((offset - start.offset) / 2), READ_BYTES.least),
      READ_BYTES.most,
    );
    const bytes = await this.#source.read(offset, length);
    await breathe();
    signal.throwIfAborted();
    if (bytes.length === 0) {
      if (!this.#isLive) cursor.finish();
      return !this.#isLive;
    }
    cursor.push(bytes);
    if (cursor.frame >= 0 && this.#source.access !== "local") {
      // The next bytes travel while these are decoded. If that fails, the read that needs them says so.
      this.#source.read(offset + bytes.length, length).catch(() => {});
    }
    return true;
  }

  /** @param {Cursor} cursor */
  #keep(cursor) {
    const shot = cursor.shot(this.#opening);
    return shot && this.#shots.add(shot);
  }
}

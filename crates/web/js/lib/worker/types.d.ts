// What the worker's parts, the WebAssembly module and the page hand one another. Times are in seconds.

import type { RecordingInfo } from "../../polyadic.js";

/** The start of a record: the bytes and the frames before it, and its playing time. */
export interface Mark {
  offset: number;
  frame: number;
  time: number;
}

/** The last frame that is no later than `frame` or no later than `time`. */
export interface Goal {
  frame: number;
  time?: number;
}

/** The numbers of a grey picture that are shown as black and as white. */
export interface Levels {
  black: number;
  white: number;
}

export interface Span {
  start: number;
  end: number;
}

export interface Places {
  addPlace(offset: number, frame: number, time: number): void;
}

export interface Heads extends Places {
  addFrame(offset: number, frame: number, time: number, bytes: number): void;
}

export interface Chart {
  addChange(start: number, end: number, bytes: number): void;
  addDamage(start: number, end: number): void;
}

/** A file's bytes. */
export interface Source {
  /** `download` is a server without ranges, where going back means starting again. */
  readonly access: "local" | "ranges" | "download";
  /** Infinite until a download of unstated length has ended. */
  readonly size: number;
  /** From 1 to `length` bytes, or none at the end. */
  read(offset: number, length: number): Promise<Uint8Array>;
  /** Looks at a live file again. */
  refresh(): Promise<"kept" | "replaced">;
}

/**
 * `exact` gives the goal itself. `hurry` may stop short of the goal's time, but not of its frame.
 * `backwards` is exact, and keeps the frames before the goal for the steps that will follow.
 */
export type Pace = "exact" | "hurry" | "backwards";

export interface Frame {
  frame: number;
  time: number;
  end: number;
  /** Milliseconds since 1970. */
  taken?: number;
  isDamaged: boolean;
  image: ImageData;
  pixelAspect: number;
  /** For deep grey: the numbers that the depth can hold, and the levels that were applied. */
  grey?: { range: Levels; levels?: Levels };
}

export interface Timeline {
  duration: number;
  /** Whether more is to come: the file is live, and does not end in an index. */
  isGrowing: boolean;
  /** How much changes in each of some equal parts of the duration, from 0 to 1. */
  activity: Float32Array;
  damage: Span[];
}

export interface Wish {
  goal: Goal;
  pace: Pace;
  levels?: Levels | "fit";
  /** The memory of a frame that has been shown. Painting into fresh memory takes half as long again. */
  spare?: ArrayBuffer;
}

/** A `show` takes the place of any before it, which then gets no answer. */
export type Request =
  { type: "open"; file: string | Blob; isLive: boolean } | ({ type: "show"; id: number } & Wish);

export type Notice =
  | { type: "opened"; info: RecordingInfo; timeline: Timeline }
  | { type: "timeline"; timeline: Timeline }
  | { type: "shown"; id: number; frame?: Frame }
  | { type: "absent" | "present" | "replaced" }
  | { type: "failed"; code: number; message: string };

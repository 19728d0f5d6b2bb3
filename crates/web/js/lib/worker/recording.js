// An open file: its frames as pixels, and news of its timeline.

/** @import { Shot } from "../codec/codec.js" */
/** @import { Frame, Levels, Notice, Source, Wish } from "./types.js" */
import { Opening, Painter, Share } from "../codec/codec.js";
import { Failure } from "../failure.js";
import { Atlas } from "./atlas.js";
import { readAll } from "./bytes.js";
import { LocalFile } from "./local.js";
import { Projector } from "./projector.js";
import { RemoteFile } from "./remote.js";
import { sleep } from "./tasks.js";

const OPENING_BYTES = { least: 1 << 15, most: 1 << 26 };
/** How often a live file is looked at. */
const POLL_MS = 150;
/** The least time between two notices of the timeline. */
const NOTICE_MS = 100;

export class Recording {
  #source;
  #isLive;
  #tell;
  #atlas;
  #projector;
  #painter = new Painter();
  /** @type {"muted" | "free" | "resting" | "owed"} */
  #notice = "muted";

  /**
   * @param {Source} source
   * @param {Opening} opening
   * @param {boolean} isLive
   * @param {(notice: Notice) => void} tell
   */
  constructor(source, opening, isLive, tell) {
    this.#source = source;
    this.#isLive = isLive;
    this.#tell = tell;
    this.#atlas = new Atlas(source, opening, isLive, () => this.#tellTimeline());
    this.#projector = new Projector(source, opening, this.#atlas, isLive);
    const { method, format, frameRate, description } = opening;
    this.info = { method, format, frameRate, description };
  }

  /**
   * Reads a file's start. A live one is waited for until it has a frame.
   * @param {string | Blob} file
   * @param {boolean} isLive
   * @param {(notice: Notice) => void} tell
   */
  static async open(file, isLive, tell) {
    /** @param {boolean} isPresent */
    const onPresence = (isPresent) => tell({ type: isPresent ? "present" : "absent" });
    for (;;) {
      const source =
        file instanceof Blob ? new LocalFile(file) : new RemoteFile(file, isLive ? onPresence : undefined);
      if (source instanceof RemoteFile) await source.open();
      const opening = await readOpening(source, isLive);
      if (opening) return new Recording(source, opening, isLive, tell);
      onPresence(false);
      await sleep(POLL_MS);
    }
  }

  /** Finds the duration, and says that the file is open. */
  async measure() {
    await this.#atlas.open();
    this.#notice = "free";
    this.#tell({ type: "opened", info: this.info, timeline: this.#atlas.timeline });
  }

  /** Fills in the timeline, and follows a live file until another takes its place. */
  async explore() {
    await this.#atlas.explore().catch((error) => {
      // What can be played still plays. The decoder reports the failure if it gets that far.
      if (this.#isLive || !(error instanceof Failure)) throw error;
    });
    while (this.#isLive) {
      await sleep(POLL_MS);
      if ((await this.#source.refresh()) === "replaced") return this.#tell({ type: "replaced" });
      await this.#atlas.explore();
    }
  }

  /**
   * @param {Wish} wish
   * @param {AbortSignal} signal
   * @returns {Promise<Frame | undefined>}
   */
  async show({ goal, pace, levels, spare }, signal) {
    const shot = await this.#projector.show(goal, pace, signal);
    signal.throwIfAborted();
    if (!shot && goal.frame === 0 && !this.#isLive)
      throw Failure.unsupported("the recording has no whole frame");
    if (!shot) return undefined;
    const frame = this.#paint(shot, levels === "fit" ? toLevels(shot.fit()) : levels, spare);
    // The decoder reads the same bytes, and reports their failure when it gets to them.
    this.#atlas.pass(frame).catch(() => {});
    return frame;
  }

  /**
   * @param {Shot} shot
   * @param {Levels | undefined} levels
   * @param {ArrayBuffer | undefined} spare
   * @returns {Frame}
   */
  #paint(shot, levels, spare) {
    const { frame, time, end, taken, isDamaged, pixelAspect } = shot;
    const bytes = 4 * shot.width * shot.height;
    const pixels = spare?.byteLength === bytes ? spare : new ArrayBuffer(bytes);
    this.#painter.paint(shot, new Uint32Array(pixels), levels);
    const image = new ImageData(new Uint8ClampedArray(pixels), shot.width, shot.height);
    const range = toLevels(shot.range());
    return { frame, time, end, taken, isDamaged, pixelAspect, image, grey: range && { range, levels } };
  }

  #tellTimeline() {
    if (this.#notice === "resting") this.#notice = "owed";
    if (this.#notice !== "free") return;
    this.#notice = "owed";
    // The module may be the caller, and cannot be entered again until it returns.
    queueMicrotask(async () => {
      while (this.#notice === "owed") {
        this.#notice = "resting";
        this.#tell({ type: "timeline", timeline: this.#atlas.timeline });
        await sleep(NOTICE_MS);
      }
      this.#notice = "free";
    });
  }
}

/**
 * Nothing if a live file has no frame yet.
 * @param {Source} source
 * @param {boolean} isLive
 */
async function readOpening(source, isLive) {
  for (let length = OPENING_BYTES.least; length < OPENING_BYTES.most; length *= 2) {
    const bytes = await readAll(source, 0, length);
    if (bytes.length < length) return Opening.read(bytes, isLive ? Share.SoFar : Share.Whole);
    const opening = Opening.read(bytes, Share.Part);
    if (opening) return opening;
  }
  return Opening.read(await readAll(source, 0, OPENING_BYTES.most), Share.Whole);
}

/** @param {Int32Array | undefined} numbers */
function toLevels(numbers) {
  return numbers && { black: numbers[0], white: numbers[1] };
}

// The state of <video> for one file: opening, playing, seeking and ending, and the events for each.

/** @import { PolyadicError, RecordingInfo } from "../polyadic.js" */
/** @import { Frame, Goal, Levels, Notice, Pace, Timeline } from "./worker/types.js" */
import { Code } from "./failure.js";
import { Link } from "./link.js";
import { ROUNDING_SECONDS, Reel } from "./reel.js";
import { Ticker } from "./ticker.js";

const TIMEUPDATE_MS = 100;
/** A live picture that falls `most` seconds behind the file's end jumps to `usual`, which rides out a poll. */
const LIVE_LAG = { most: 0.5, usual: 0.2 };
/** A live picture that is older than this many seconds, and three frames, must not pass for the present. */
const STALE_SECONDS = 3;

/**
 * @typedef {object} Owner
 * @property {(type: string) => void} fire an event of `<video>`'s
 * @property {() => void} render after any change
 * @property {() => void} reload
 * @property {() => { rate: number, loop: boolean, autoplay: boolean, fitsLevels: boolean }} settings
 */

export class Playback {
  /** @type {RecordingInfo | undefined} */
  info;
  /** @type {Timeline | undefined} */
  timeline;
  /** @type {PolyadicError | undefined} */
  error;
  /** @type {Levels | undefined} */
  levels;
  isPaused = true;
  /** Whether the metadata and a frame have both come. */
  isReady = false;
  /** Whether a live file's end is being followed. */
  isFollowing;
  /** Whether a live file cannot be had just now. */
  isAbsent = false;
  isStalled = false;
  /** Whether `play()` or `pause()` has overruled `autoplay`. */
  #isSteered = false;
  #owner;
  #link;
  /** @type {Reel | undefined} */
  #reel;
  /** @type {{ time: number, frame?: number } | undefined} where a seek is going */
  #target;
  #ticker = new Ticker((seconds) => this.#tick(seconds));
  #updatedAt = 0;
  #grewAt = performance.now();
  /** @type {{ resolve: () => void, reject: (error: DOMException) => void, isPlay: boolean }[]} */
  #waiting = [];

  /**
   * @param {string | Blob} file
   * @param {boolean} isLive
   * @param {Owner} owner
   */
  constructor(file, isLive, owner) {
    this.isLive = this.isFollowing = isLive;
    this.#owner = owner;
    this.#link = new Link(file, isLive, (notice) => this.#hear(notice));
    if (!isLive) this.#fetchFirst({ frame: 0 }, "exact", () => this.#becomeReady());
    owner.fire("loadstart");
  }

  get frame() {
    return this.#reel?.shown;
  }

  get duration() {
    return this.timeline?.duration ?? NaN;
  }

  get time() {
    return this.#target?.time ?? this.#reel?.time ?? 0;
  }

  get isSeeking() {
    return this.isReady && this.#target !== undefined;
  }

  get isEnded() {
    const isAtEnd = !this.#target && !this.timeline?.isGrowing && this.time >= this.duration;
    return isAtEnd && !this.#owner.settings().loop;
  }

  /** Why the picture of a live file that is being followed is not of the present, if it is not. */
  get hitch() {
    if (this.isAbsent) return "absent";
    if (!this.isFollowing || !this.frame || this.isPaused) return undefined;
    const patience = STALE_SECONDS + 3 * (this.frame.end - this.frame.time);
    if (this.duration - this.frame.end > patience) return "behind";
    return performance.now() - this.#grewAt > 1000 * patience ? "silent" : undefined;
  }

  play() {
    this.#isSteered = true;
    if (this.error) return this.#await(true);
    if (this.isEnded) this.seek(0);
    if (this.isPaused) {
      this.isPaused = false;
      this.#owner.fire("play");
      if (this.isReady) this.#roll();
    }
    return this.#await(true);
  }

  pause() {
    this.#isSteered = true;
    this.isFollowing = false;
    this.#stop();
  }

  /**
   * @param {number} time
   * @param {Pace} [pace]
   */
  seek(time, pace = "exact") {
    this.isFollowing = false;
    const clamped = Math.max(Math.min(time, this.timeline?.duration ?? time), 0);
    this.#seek({ time: clamped }, { frame: 0, time: clamped + ROUNDING_SECONDS }, pace);
  }

  /** @param {number} frames */
  step(frames) {
    this.pause();
    if (!this.frame || !this.isReady || (this.#target && this.#target.frame === undefined)) {
      return void this.settled().then(
        () => this.step(frames),
        () => {},
      );
    }
    const frame = Math.max((this.#target?.frame ?? this.frame.frame) + frames, 0);
    this.#seek({ time: this.time, frame }, { frame }, frames < 0 ? "backwards" : "exact");
  }

  /** Goes to a live file's end, and stays with it. */
  follow() {
    this.seek(this.duration - LIVE_LAG.usual, "hurry");
    this.isFollowing = true;
    this.play().catch(() => {});
  }

  /** Notes that the rate has fallen, so that frames which were to be left out are now wanted. */
  slowDown() {
    this.#reel?.restart();
  }

  /** @param {Levels | "fit" | undefined} levels */
  setLevels(levels) {
    if (levels !== "fit") this.levels = levels;
    if (!this.isPaused && levels !== "fit") return this.#owner.render();
    this.settled().then(
      () =>
        this.#fetch(
          { frame: this.frame?.frame ?? 0 },
          "exact",
          () => {},
          levels === "fit" ? levels : this.levels,
        ),
      () => {},
    );
  }

  /** Resolves when a frame is shown and no seek is under way. */
  settled() {
    return this.#await(false);
  }

  close() {
    this.#link.close();
    this.#ticker.stop();
    this.#reject(() => true, new DOMException("Another file was loaded.", "AbortError"));
  }

  /** @param {Exclude<Notice, { type: "shown" }>} notice */
  #hear(notice) {
    switch (notice.type) {
      case "opened":
        [this.info, this.timeline, this.isAbsent] = [notice.info, notice.timeline, false];
        this.#grewAt = performance.now();
        this.#becomeReady();
        break;
      case "timeline":
        this.#extend(notice.timeline);
        break;
      case "absent":
      case "present":
        this.isAbsent = notice.type === "absent";
        break;
      case "replaced":
        return this.#owner.reload();
      case "failed":
        this.#fail({ code: notice.code, message: notice.message });
    }
    this.#owner.render();
  }

  #becomeReady() {
    if (this.isReady || !this.timeline) return;
    if (!this.frame) {
      // A live file's first frame may not be whole yet. It is then asked for again when the file grows.
      const goal = { frame: 0, time: this.duration };
      const isIdle = this.#link.waitedMs === undefined;
      if (this.isLive && isIdle)
        this.#fetchFirst(
          goal,
          "hurry",
          (frame) => (frame || goal.time < this.duration) && this.#becomeReady(),
        );
      return;
    }
    this.isReady = true;
    ["durationchange", "loadedmetadata", "loadeddata", "canplay"].forEach(this.#owner.fire);
    if (this.#target) this.seek(this.#target.time);
    if (!this.isPaused) this.#roll();
    else if (!this.#isSteered && (this.isLive || this.#owner.settings().autoplay))
      this.play().catch(() => {});
    this.#resolve();
  }

  /** @param {Timeline} timeline */
  #extend(timeline) {
    const hasChanged = timeline.duration !== this.duration;
    this.timeline = timeline;
    if (!hasChanged) return;
    this.#grewAt = performance.now();
    this.#reel?.extend();
    if (!this.isReady) return this.#becomeReady();
    this.#owner.fire("durationchange");
    // Another recording has been added to one that had ended.
    if (this.isFollowing && this.isPaused) this.play().catch(() => {});
  }

  /** @param {PolyadicError} error */
  #fail(error) {
    [this.error, this.#target] = [error, undefined];
    this.#link.close();
    this.#reject(() => true, this.#exception());
    this.#stop();
    this.#owner.fire("error");
  }

  /**
   * @param {{ time: number, frame?: number }} target
   * @param {Goal} goal
   * @param {Pace} pace
   */
  #seek(target, goal, pace) {
    if (this.error) return;
    this.#target = target;
    if (!this.isReady) return;
    this.#owner.fire("seeking");
    this.#owner.render();
    this.#fetch(goal, pace, (frame) => {
      // A step past the end lands on the last frame.
      if (!frame && goal.frame > 0) return this.#seek(target, { frame: 0, time: this.duration }, pace);
      if (frame && this.#reel) {
        const isExactTime = target.frame === undefined && pace === "exact";
        this.#reel.land(isExactTime ? Math.min(target.time, this.duration) : frame.time);
        if (isExactTime && target.time >= this.duration) this.#reel.spend();
      }
      this.#target = undefined;
      ["timeupdate", "seeked"].forEach(this.#owner.fire);
      if (this.isPaused && this.isEnded) this.#owner.fire("ended");
      this.#resolve();
    });
  }

  /**
   * Shows a frame, in place of those that were decoded ahead.
   * @param {Goal} goal
   * @param {Pace} pace
   * @param {(frame: Frame | undefined) => void} then
   * @param {Levels | "fit" | undefined} levels
   */
  #fetch(goal, pace, then, levels = this.levels) {
    this.#link.show({ goal, pace, levels }, (frame) => {
      if (frame) {
        const time = frame.frame === this.frame?.frame ? this.#reel?.time : undefined;
        const manner = () => ({ rate: this.#owner.settings().rate, levels: this.levels });
        this.#reel = new Reel(this.#link, manner, frame, time ?? frame.time);
        if (levels === "fit") this.levels = frame.grey?.levels;
      }
      then(frame);
      this.#owner.render();
    });
  }

  /**
   * @param {Goal} goal
   * @param {Pace} pace
   * @param {(frame: Frame | undefined) => void} then
   */
  #fetchFirst(goal, pace, then) {
    this.#fetch(goal, pace, then, this.#owner.settings().fitsLevels ? "fit" : undefined);
  }

  #roll() {
    this.#ticker.start();
    this.#owner.fire("playing");
    this.#owner.render();
  }

  #stop() {
    if (this.isPaused) return;
    [this.isPaused, this.isStalled] = [true, false];
    this.#ticker.stop();
    this.#reel?.land(this.#reel.time);
    ["timeupdate", "pause"].forEach(this.#owner.fire);
    this.#reject(
      (waiter) => waiter.isPlay,
      new DOMException("Playing was paused before it began.", "AbortError"),
    );
    this.#owner.render();
  }

  /** @param {number} seconds */
  #tick(seconds) {
    const [reel, { rate, loop }] = [this.#reel, this.#owner.settings()];
    if (!reel || this.#target) return;
    const lag = this.duration - reel.clock;
    const jump = this.isFollowing && rate >= 1 && lag > LIVE_LAG.most ? lag - LIVE_LAG.usual : 0;
    reel.advance(Math.max(seconds * rate, jump), this.duration);
    if (this.isStalled !== reel.isStalled) {
      this.isStalled = reel.isStalled;
      this.#owner.fire(this.isStalled ? "waiting" : "playing");
    }
    if (reel.isSpent && reel.clock >= this.duration) this.#reachEnd(loop);
    else if (performance.now() - this.#updatedAt >= TIMEUPDATE_MS) {
      this.#updatedAt = performance.now();
      this.#owner.fire("timeupdate");
    }
    this.#owner.render();
  }

  /** @param {boolean} loop */
  #reachEnd(loop) {
    this.isFollowing = this.isLive;
    if (this.timeline?.isGrowing) return;
    if (loop) return this.seek(0);
    this.#stop();
    this.#owner.fire("ended");
  }

  /**
   * @param {boolean} isPlay
   * @returns {Promise<void>}
   */
  #await(isPlay) {
    if (this.error) return Promise.reject(this.#exception());
    return new Promise((resolve, reject) => {
      this.#waiting.push({ resolve, reject, isPlay });
      this.#resolve();
    });
  }

  #resolve() {
    if (this.isReady && !this.#target) this.#waiting.splice(0).forEach((waiter) => waiter.resolve());
  }

  /**
   * @param {(waiter: { isPlay: boolean }) => boolean} isMeant
   * @param {DOMException} error
   */
  #reject(isMeant, error) {
    this.#waiting.filter(isMeant).forEach((waiter) => waiter.reject(error));
    this.#waiting = this.#waiting.filter((waiter) => !isMeant(waiter));
  }

  #exception() {
    return new DOMException(
      this.error?.message,
      this.error?.code === Code.NETWORK ? "NetworkError" : "NotSupportedError",
    );
  }
}

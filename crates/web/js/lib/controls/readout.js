// The line over the timeline: the time, the frame, the time of day, and whether the picture is live or damaged.

/** @import { Playback } from "../playback.js" */
import { make, setAttributes, setText } from "../dom.js";
import { clock, timeOfDay } from "./words.js";

export class Readout {
  #time = make("span");
  #duration = make("span", { class: "quiet" });
  #frame = make("span", { class: "quiet" });
  #damaged = make("span", { class: "damaged", title: "Part of this picture is concealed" }, "Damaged");
  #live = make("button", { type: "button", class: "live", title: "Go to the present (End)" }, "Live");
  #taken = make("time", { class: "pushed" });
  element = make(
    "div",
    { class: "row readout" },
    make("span", {}, this.#time, this.#duration),
    this.#frame,
    this.#live,
    this.#damaged,
    this.#taken,
  );

  /** @param {() => void} onLive */
  constructor(onLive) {
    this.#live.addEventListener("click", onLive);
  }

  /**
   * @param {Playback | undefined} playback
   * @param {Date | null} taken
   */
  render(playback, taken) {
    const { time = 0, duration = 0, frame, timeline, isFollowing = false, hitch } = playback ?? {};
    setText(this.#time, clock(time, { isFine: true }));
    setText(this.#duration, ` / ${clock(duration, { isFine: duration < 60 && !timeline?.isGrowing })}`);
    setText(this.#frame, frame ? `frame ${frame.frame}` : "");
    this.#damaged.hidden = !frame?.isDamaged;
    this.#live.hidden = !timeline?.isGrowing;
    setAttributes(this.#live, { "aria-pressed": `${isFollowing && !hitch}` });
    this.#taken.hidden = !taken;
    setText(this.#taken, taken ? timeOfDay(taken) : "");
    setAttributes(this.#taken, { datetime: taken?.toISOString() ?? "" });
  }
}

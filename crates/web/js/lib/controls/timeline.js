// The slider: where something happened, where the file is damaged, and where the picture is.

/** @import { Playback } from "../playback.js" */
/** @import { Timeline } from "../worker/types.js" */
import { make, setAttributes, setText } from "../dom.js";
import { clock } from "./words.js";

/** In CSS pixels. */
const BAR = { width: 2, gap: 1, margin: 5 };
const LEAST_DAMAGE_WIDTH = 4;

export class TimelineSlider {
  #canvas = make("canvas");
  #playhead = make("div", { class: "playhead" });
  #hint = make("div", { class: "hint", hidden: "" });
  element = make(
    "div",
    { class: "timeline", role: "slider", tabindex: "0", "aria-label": "Timeline", "aria-valuemin": "0" },
    this.#canvas,
    this.#playhead,
    this.#hint,
  );
  #playback;
  /** @type {Timeline | undefined} */
  #drawn;
  /** @type {{ time: number, sought?: number } | undefined} */
  #drag;

  /** @param {() => Playback | undefined} playback */
  constructor(playback) {
    this.#playback = playback;
    const { element } = this;
    element.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      element.setPointerCapture(event.pointerId);
      const time = this.#point(event);
      // A finger may only be starting to scroll the page, so a seek waits for it to move or lift.
      this.#drag = { time, sought: time };
      this.render();
    });
    element.addEventListener("pointermove", (event) => {
      const time = this.#point(event);
      if (this.#drag) this.#drag.time = time;
      this.render();
    });
    element.addEventListener("pointerup", (event) => {
      const wasDragging = this.#drag !== undefined;
      this.#drag = undefined;
      if (wasDragging) playback()?.seek(this.#point(event));
    });
    element.addEventListener("pointercancel", () => {
      this.#drag = undefined;
      this.render();
    });
    element.addEventListener("pointerleave", () => (this.#hint.hidden = true));
    new ResizeObserver(() => this.#draw()).observe(element);
  }

  render() {
    const [playback, drag] = [this.#playback(), this.#drag];
    if (playback?.timeline !== this.#drawn) this.#draw();
    const [time, duration] = [drag?.time ?? playback?.time ?? 0, playback?.duration || 0];
    this.#playhead.style.left = `${100 * Math.min(time / duration || 0, 1)}%`;
    // A screen reader says each new value, so they wait while the video plays under its focus.
    if (playback?.isPaused !== false || playback.isSeeking || !this.element.matches(":focus")) {
      const damage = playback?.timeline?.damage.length ?? 0;
      const note = damage === 0 ? "" : `; damaged in ${damage} ${damage === 1 ? "place" : "places"}`;
      setAttributes(this.element, {
        "aria-valuemax": duration.toFixed(2),
        "aria-valuenow": time.toFixed(2),
        "aria-valuetext": `${clock(time)} of ${clock(duration)}${note}`,
      });
    }
    // One rough seek at a time keeps the picture moving under a drag.
    if (drag && drag.sought !== drag.time && playback?.isSeeking === false) {
      drag.sought = drag.time;
      playback.seek(drag.time, "hurry");
    }
  }

  /**
   * Shows the time under a pointer, and returns it.
   * @param {PointerEvent} event
   */
  #point({ clientX }) {
    const { left, width } = this.element.getBoundingClientRect();
    const share = Math.min(Math.max((clientX - left) / width, 0), 1);
    const { duration = 0, damage = [] } = this.#drawn ?? {};
    const [time, reach] = [share * duration, (LEAST_DAMAGE_WIDTH / width) * duration];
    const isDamaged = damage.some(({ start, end }) => start - reach <= time && time <= end + reach);
    setText(this.#hint, `${clock(time)}${isDamaged ? " · damaged" : ""}`);
    this.#hint.hidden = false;
    Object.assign(this.#hint.style, { left: `${100 * share}%`, translate: `${-100 * share}%` });
    return time;
  }

  #draw() {
    const timeline = (this.#drawn = this.#playback()?.timeline);
    const [canvas, scale] = [this.#canvas, devicePixelRatio];
    const [width, height] = [this.element.clientWidth, this.element.clientHeight].map((side) =>
      Math.round(side * scale),
    );
    const context = Object.assign(canvas, { width, height }).getContext("2d");
    if (!context || !timeline) return;
    const [style, { activity, damage, duration }] = [getComputedStyle(canvas), timeline];
    const [bar, gap, margin] = [BAR.width, BAR.gap, BAR.margin].map((size) => Math.ceil(size * scale));

    context.fillStyle = style.getPropertyValue("--accent");
    for (let x = 0; x < width; x += bar + gap) {
      const [from, to] = [x, x + bar + gap].map((edge) => Math.floor((edge / width) * activity.length));
      const level = Math.max(...activity.subarray(from, Math.max(to, from + 1)));
      const tall = Math.max(Math.round(level * (height - 2 * margin)), gap);
      context.globalAlpha = 0.4 + 0.6 * level;
      context.fillRect(x, height - margin - tall, bar, tall);
    }

    context.fillStyle = style.getPropertyValue("--damage");
    for (const { start, end } of damage) {
      const wide = Math.max(((end - start) / duration) * width, LEAST_DAMAGE_WIDTH * scale);
      const x = Math.min((start / duration) * width, width - wide);
      context.globalAlpha = 0.55;
      context.fillRect(x, 0, wide, height);
      context.globalAlpha = 1;
      context.fillRect(x, 0, wide, margin);
    }
  }
}

// The picture, and the messages that stand over it.

/** @import { Playback } from "./playback.js" */
/** @import { Frame } from "./worker/types.js" */
import { make, setText } from "./dom.js";

/** A pixel aspect beyond this, either way, is taken as this. */
const MOST_ASPECT = 16;
const HITCHES = {
  absent: "Waiting for the recording…",
  behind: "Catching up…",
  silent: "No new frames are coming.",
};

export class Screen {
  canvas = make("canvas", { role: "img", "aria-label": "Video" });
  #error = make("p", { class: "message", role: "alert" });
  #status = make("p", { class: "message", role: "status" });
  #spinner = make("div", { class: "spinner" });
  element = make("div", { class: "screen" }, this.canvas, this.#spinner, this.#error, this.#status);
  /** @type {Frame | undefined} */
  #drawn;

  /** @param {Playback | undefined} playback */
  render(playback) {
    const { frame, error, hitch, isAbsent, isReady, isSeeking, isStalled } = playback ?? {};
    setText(this.#error, error?.message ?? "");
    setText(this.#status, hitch && !error ? HITCHES[hitch] : "");
    this.#spinner.hidden = !playback || Boolean(error || isAbsent || (isReady && !isSeeking && !isStalled));
    this.canvas.hidden = !frame;
    if (frame === this.#drawn) return;
    this.#drawn = frame;
    if (!frame) return;
    const { width, height } = frame.image;
    if (this.canvas.width !== width || this.canvas.height !== height)
      Object.assign(this.canvas, { width, height });
    this.canvas.getContext("2d")?.putImageData(frame.image, 0, 0);
  }
}

/**
 * The size at which a frame has its own aspect. As in `<video>`, neither side shrinks.
 * @param {Frame} frame
 */
export function naturalSize({ image, pixelAspect }) {
  const aspect = Math.min(Math.max(pixelAspect, 1 / MOST_ASPECT), MOST_ASPECT);
  return {
    width: Math.round(image.width * Math.max(aspect, 1)),
    height: Math.round(image.height / Math.min(aspect, 1)),
  };
}

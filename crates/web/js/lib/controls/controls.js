// The panel under the picture, and the keys and gestures that come with it.

/** @import { PolyadicVideoElement } from "../../polyadic.js" */
/** @import { Playback } from "../playback.js" */
/** @import { Screen } from "../screen.js" */
import { make, setAttributes, setText } from "../dom.js";
import { RATES, commandFor, commands } from "./commands.js";
import { iconButton, relabel } from "./icons.js";
import { LevelsPanel } from "./levels.js";
import { Readout } from "./readout.js";
import { TimelineSlider } from "./timeline.js";
import { MOST_ZOOM, Zoom } from "./zoom.js";

export class Controls {
  #video;
  #screen;
  #playback;
  #removal = new AbortController();
  #zoom;
  #readout;
  #timeline;
  #levels;
  #buttons;
  #rate = make("select", { "aria-label": "Speed", title: "Speed (< and >)" }, ...RATES.map(rateOption));
  #factor = make("span", { class: "zoom quiet" });
  #element;
  /** @type {Playback | undefined} */
  #rendered;

  /**
   * @param {PolyadicVideoElement} video
   * @param {Screen} screen
   * @param {() => Playback | undefined} playback
   */
  constructor(video, screen, playback) {
    const { signal } = this.#removal;
    this.#video = video;
    this.#screen = screen;
    this.#playback = playback;
    this.#zoom = new Zoom(screen, { onChange: () => this.render(), onClick: () => run.toggle() }, signal);
    const run = commands(video, playback, this.#zoom);
    this.#readout = new Readout(run.toEnd);
    this.#timeline = new TimelineSlider(playback);
    this.#levels = new LevelsPanel(playback);
    const buttons = (this.#buttons = {
      eventBack: iconButton("Previous activity", "P", "eventBack", run.eventBack),
      stepBack: iconButton("Previous frame", ",", "stepBack", run.stepBack),
      play: iconButton("Play", "Space", "play", run.toggle),
      stepOn: iconButton("Next frame", ".", "stepOn", run.stepOn),
      eventOn: iconButton("Next activity", "N", "eventOn", run.eventOn),
      zoomOut: iconButton("Zoom out", "-", "zoomOut", run.zoomOut),
      zoomIn: iconButton("Zoom in", "+", "zoomIn", run.zoomIn),
      save: iconButton("Save frame as PNG", "S", "save", run.save),
      fullScreen: iconButton("Full screen", "F", "fullScreen", run.fullScreen),
    });
    buttons.play.className = "play";
    buttons.fullScreen.hidden = !document.fullscreenEnabled;
    this.#rate.addEventListener("change", () => (video.playbackRate = Number(this.#rate.value)));

    const transport = [buttons.eventBack, buttons.stepBack, buttons.play, buttons.stepOn, buttons.eventOn];
    const zoom = make("div", { class: "group" }, buttons.zoomOut, this.#factor, buttons.zoomIn);
    const output = make("div", { class: "group" }, buttons.save, buttons.fullScreen);
    this.#element = make(
      "div",
      { class: "controls", role: "group", "aria-label": "Video controls" },
      this.#readout.element,
      this.#timeline.element,
      make(
        "div",
        { class: "row buttons" },
        make("div", { class: "group transport" }, ...transport),
        make("div", { class: "group tools pushed" }, this.#rate, zoom, output),
      ),
      this.#levels.element,
    );
    screen.element.after(this.#element);
    setAttributes(screen.element, { tabindex: 0, role: "group", "aria-label": "Video player" });

    const onKey = (/** @type {KeyboardEvent} */ event) => {
      const command = playback()?.isReady ? commandFor(event) : undefined;
      if (!command) return;
      event.preventDefault();
      run[command]();
    };
    video.addEventListener("keydown", onKey, { signal });
  }

  render() {
    const [video, playback, { factor }] = [this.#video, this.#playback(), this.#zoom];
    if (playback !== this.#rendered) {
      this.#rendered = playback;
      return this.#zoom.reset();
    }
    this.#element.inert = !playback?.isReady || playback.error !== undefined;
    this.#readout.render(playback, video.timeOfDay);
    this.#timeline.render();
    this.#levels.render();

    const { play, zoomIn, zoomOut } = this.#buttons;
    relabel(play, video.paused ? "Play" : "Pause", "Space", video.paused ? "play" : "pause");
    setAttributes(zoomOut, { "aria-disabled": `${factor === 1}` });
    setAttributes(zoomIn, { "aria-disabled": `${factor === MOST_ZOOM}` });
    setText(this.#factor, `${Math.round(100 * factor)}%`);
    if (Number(this.#rate.value) !== video.playbackRate) {
      const rates = [...new Set([...RATES, video.playbackRate])].sort((a, b) => a - b);
      this.#rate.replaceChildren(...rates.map(rateOption));
      this.#rate.value = `${video.playbackRate}`;
    }
  }

  remove() {
    this.#zoom.reset();
    this.#removal.abort();
    this.#element.remove();
    ["tabindex", "role", "aria-label"].forEach((name) => this.#screen.element.removeAttribute(name));
  }
}

/** @param {number} rate */
function rateOption(rate) {
  return make("option", { value: `${rate}` }, `${rate}×`);
}

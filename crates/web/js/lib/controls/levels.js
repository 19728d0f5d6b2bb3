// Window and level, for grey that is deeper than a screen.

/** @import { Playback } from "../playback.js" */
/** @import { Levels } from "../worker/types.js" */
import { make, setAttributes } from "../dom.js";

/** The window's slider is logarithmic, since a narrow window is the one that needs care. */
const STEPS_PER_DOUBLING = 16;

export class LevelsPanel {
  #level = field("Level");
  #window = field("Window");
  #fit = make("button", { type: "button", title: "Span the numbers of this frame" }, "Fit");
  #reset = make("button", { type: "button", title: "Span all numbers" }, "Reset");
  element = make(
    "div",
    { class: "row levels", role: "group", "aria-label": "Window and level" },
    this.#window.element,
    this.#level.element,
    make("div", { class: "group" }, this.#fit, this.#reset),
  );
  #playback;
  /** The levels that the inputs were last set to. */
  #shown = "";

  /** @param {() => Playback | undefined} playback */
  constructor(playback) {
    this.#playback = playback;
    const [level, window] = [this.#level, this.#window];
    level.slider.addEventListener("input", () => this.#set({ level: level.slider.valueAsNumber }));
    level.number.addEventListener("change", () => this.#set({ level: level.number.valueAsNumber }));
    window.slider.addEventListener("input", () =>
      this.#set({ window: windowAt(window.slider.valueAsNumber) }),
    );
    window.number.addEventListener("change", () => this.#set({ window: window.number.valueAsNumber }));
    this.#fit.addEventListener("click", () => playback()?.setLevels("fit"));
    this.#reset.addEventListener("click", () => playback()?.setLevels(undefined));
  }

  render() {
    const playback = this.#playback();
    const range = playback?.frame?.grey?.range;
    this.element.hidden = !range;
    if (!range) return;
    const [whole, { level, window }] = [windowOf(range), windowOf(playback.levels ?? range)];
    // Setting an input again would undo what is being typed in it.
    const shown = JSON.stringify([range, level, window]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    const [levels, windows] = [this.#level, this.#window];
    setAttributes(levels.slider, { min: range.black, max: range.white });
    setAttributes(windows.slider, { min: 0, max: stepOf(whole.window), "aria-valuetext": window });
    levels.slider.valueAsNumber = levels.number.valueAsNumber = level;
    windows.number.valueAsNumber = window;
    if (windowAt(windows.slider.valueAsNumber) !== window) windows.slider.valueAsNumber = stepOf(window);
  }

  /** @param {{ level?: number, window?: number }} change */
  #set(change) {
    const playback = this.#playback();
    const range = playback?.frame?.grey?.range;
    if (!range) return;
    const { level, window } = { ...windowOf(playback.levels ?? range), ...change };
    const width = Math.max(Math.round(window), 1);
    const black = Math.round(level) - Math.ceil(width / 2);
    this.#shown = "";
    if (Number.isFinite(black)) playback.setLevels({ black, white: black + width });
    this.render();
  }
}

/** @param {string} name */
function field(name) {
  const slider = make("input", { type: "range", id: name });
  const number = make("input", { type: "number", "aria-label": `${name}, as a number` });
  const label = make("label", { for: name, class: "quiet" }, name);
  return { slider, number, element: make("div", { class: "group" }, label, slider, number) };
}

/** @param {Levels} levels */
function windowOf({ black, white }) {
  return { level: Math.ceil((black + white) / 2), window: white - black };
}

/** @param {number} step */
function windowAt(step) {
  return Math.round(2 ** (step / STEPS_PER_DOUBLING));
}

/** @param {number} window */
function stepOf(window) {
  return Math.round(Math.log2(window) * STEPS_PER_DOUBLING);
}

// The element: attributes, properties and events, over one `Playback` at a time. `polyadic.d.ts` describes them.

/** @import { PolyadicVideoElement as Described } from "../polyadic.js" */
import { Controls } from "./controls/controls.js";
import { Playback } from "./playback.js";
import { Screen, naturalSize } from "./screen.js";
import rules from "./style.css";

const STYLE = new CSSStyleSheet();
STYLE.replaceSync(rules);

const MOST_RATE = 32;
/** The size of a `<video>` that has no picture. */
const EMPTY_SIZE = { width: 300, height: 150 };
/** A smaller picture is enlarged to leave room for the controls. */
const LEAST_CONTROLLED_WIDTH = 400;
const SETTERS = ["src", "srcObject", "autoplay", "controls", "loop", "live", "playbackRate", "currentTime"];

/** @implements {Described} */
export class PolyadicVideoElement extends HTMLElement {
  static observedAttributes = ["src", "live", "controls", "width", "height"];

  #root = this.attachShadow({ mode: "open", delegatesFocus: true });
  #sizeStyle = new CSSStyleSheet();
  #sizeRules = "";
  /** @type {string | undefined} the size that `resize` last announced */
  #shape;
  #screen = new Screen();
  /** @type {Controls | undefined} */
  #controls;
  /** @type {Playback | undefined} */
  #playback;
  /** @type {Blob | null} */
  #srcObject = null;
  #rate = 1;
  #isLoadDue = false;
  /** @type {number | undefined} where to start a file that is not open: one not yet named, or one put away */
  #startTime;

  constructor() {
    super();
    this.#root.adoptedStyleSheets = [STYLE, this.#sizeStyle];
    this.#root.append(this.#screen.element);
    this.#render();
  }

  connectedCallback() {
    // A property that was set before the element was defined would hide its accessor.
    for (const name of SETTERS.filter((name) => Object.hasOwn(this, name))) {
      const value = Reflect.get(this, name);
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
    if (!this.#playback) this.#loadSoon();
  }

  disconnectedCallback() {
    // A worker is never collected, so it is ended, unless the element is only being moved.
    queueMicrotask(() => {
      if (this.isConnected || !this.#playback) return;
      const startTime = this.#playback.isFollowing ? undefined : this.currentTime;
      this.#playback.pause();
      this.#playback.close();
      [this.#playback, this.#startTime] = [undefined, startTime || undefined];
    });
  }

  /**
   * @param {string} name
   * @param {string | null} before
   * @param {string | null} after
   */
  attributeChangedCallback(name, before, after) {
    if (name === "src" && before !== null) this.#startTime = undefined;
    if (name === "src" || (name === "live" && (before === null) !== (after === null))) this.#loadSoon();
    if (name === "controls") {
      this.#controls?.remove();
      this.#controls = after === null ? undefined : new Controls(this, this.#screen, () => this.#playback);
    }
    this.#render();
  }

  get src() {
    const src = this.getAttribute("src") ?? "";
    return src && Object.assign(this.ownerDocument.createElement("a"), { href: src }).href;
  }

  set src(value) {
    this.setAttribute("src", value);
  }

  get srcObject() {
    return this.#srcObject;
  }

  set srcObject(value) {
    if (value && !(value instanceof Blob)) throw new TypeError("srcObject must be a File, a Blob or null.");
    [this.#srcObject, this.#startTime] = [value ?? null, undefined];
    this.#loadSoon();
  }

  get autoplay() {
    return this.hasAttribute("autoplay");
  }

  set autoplay(value) {
    this.toggleAttribute("autoplay", Boolean(value));
  }

  get controls() {
    return this.hasAttribute("controls");
  }

  set controls(value) {
    this.toggleAttribute("controls", Boolean(value));
  }

  get loop() {
    return this.hasAttribute("loop");
  }

  set loop(value) {
    this.toggleAttribute("loop", Boolean(value));
  }

  get live() {
    return this.hasAttribute("live");
  }

  set live(value) {
    this.toggleAttribute("live", Boolean(value));
  }

  get currentTime() {
    return this.#playback?.time ?? this.#startTime ?? 0;
  }

  set currentTime(value) {
    const time = finite(value);
    if (this.#playback) this.#playback.seek(time);
    else this.#startTime = Math.max(time, 0);
  }

  get playbackRate() {
    return this.#rate;
  }

  set playbackRate(value) {
    const rate = finite(value);
    if (rate < 0 || rate > MOST_RATE) {
      throw new DOMException(`playbackRate must be from 0 to ${MOST_RATE}.`, "NotSupportedError");
    }
    if (rate === this.#rate) return;
    if (rate < this.#rate) this.#playback?.slowDown();
    this.#rate = rate;
    queueMicrotask(() => this.dispatchEvent(new Event("ratechange")));
    this.#render();
  }

  get duration() {
    return this.#ready?.duration ?? NaN;
  }

  get paused() {
    return this.#playback?.isPaused ?? true;
  }

  get seeking() {
    return this.#playback?.isSeeking ?? false;
  }

  get ended() {
    return this.#ready?.isEnded ?? false;
  }

  get readyState() {
    const { HAVE_NOTHING, HAVE_METADATA, HAVE_CURRENT_DATA, HAVE_ENOUGH_DATA } = HTMLMediaElement;
    if (!this.#ready) return HAVE_NOTHING;
    if (this.#ready.isSeeking) return HAVE_METADATA;
    return this.#ready.isStalled ? HAVE_CURRENT_DATA : HAVE_ENOUGH_DATA;
  }

  get error() {
    return this.#playback?.error ?? null;
  }

  get videoWidth() {
    return this.#size?.width ?? 0;
  }

  get videoHeight() {
    return this.#size?.height ?? 0;
  }

  get timeOfDay() {
    const taken = new Date(this.#playback?.frame?.taken ?? NaN);
    return Number.isNaN(taken.getTime()) ? null : taken;
  }

  get info() {
    return this.#playback?.info ?? null;
  }

  load() {
    this.#loadSoon();
  }

  async play() {
    return this.#needPlayback().play();
  }

  pause() {
    this.#loadIfDue()?.pause();
  }

  /** @param {number} frames */
  step(frames) {
    const count = Math.trunc(finite(frames));
    this.#loadIfDue()?.step(count);
  }

  async snapshot() {
    const playback = this.#needPlayback();
    await playback.settled();
    const image = playback.frame?.image;
    if (!image) throw new DOMException("There is no frame.", "InvalidStateError");
    return new ImageData(image.data.slice(), image.width, image.height);
  }

  get #ready() {
    return this.#playback?.isReady ? this.#playback : undefined;
  }

  get #size() {
    return this.#playback?.frame && naturalSize(this.#playback.frame);
  }

  #needPlayback() {
    this.#isLoadDue ||= !this.#playback;
    const playback = this.#loadIfDue();
    if (!playback) throw new DOMException("The element has no file to play.", "NotSupportedError");
    return playback;
  }

  /** Puts the file away now, and opens the next once the script has set all that it means to. */
  #loadSoon() {
    if (this.#playback) {
      this.#playback.close();
      this.#playback = undefined;
      queueMicrotask(() => this.dispatchEvent(new Event("emptied")));
    }
    this.#isLoadDue = true;
    queueMicrotask(() => this.#loadIfDue());
  }

  #loadIfDue() {
    if (!this.#isLoadDue) return this.#playback;
    this.#isLoadDue = false;
    const file = this.#srcObject ?? this.src;
    if (file) {
      const playback = new Playback(file, this.live && !this.#srcObject, {
        // Listeners run once the state is whole again, and never for a file that has been replaced.
        fire: (type) =>
          queueMicrotask(() => playback === this.#playback && this.dispatchEvent(new Event(type))),
        render: () => this.#render(),
        reload: () => this.#loadSoon(),
        settings: () => ({
          rate: this.#rate,
          loop: this.loop,
          autoplay: this.autoplay,
          fitsLevels: this.hasAttribute("fit-levels"),
        }),
      });
      if (this.#startTime !== undefined) playback.seek(this.#startTime);
      [this.#playback, this.#startTime] = [playback, undefined];
    }
    this.#render();
    return this.#playback;
  }

  #render() {
    this.#screen.render(this.#playback);
    this.#controls?.render();
    this.#resize();
  }

  /** Gives the element its natural size, in rules that the page's own override. */
  #resize() {
    const { width, height } = this.#size ?? EMPTY_SIZE;
    const [wide, high] = ["width", "height"].map((name) => parseInt(this.getAttribute(name) ?? ""));
    const natural =
      high > 0 ? (high * width) / height : Math.max(width, this.controls ? LEAST_CONTROLLED_WIDTH : 0);
    const rules = `:host { width: ${wide > 0 ? wide : natural}px; height: ${high > 0 ? `${high}px` : "auto"} }
      .screen { --aspect: ${width / height} }`;
    if (rules !== this.#sizeRules) this.#sizeStyle.replaceSync((this.#sizeRules = rules));

    const shape = this.#size && `${width}x${height}`;
    if (shape && shape !== this.#shape) queueMicrotask(() => this.dispatchEvent(new Event("resize")));
    this.#shape = shape;
  }
}

/** @param {unknown} value */
function finite(value) {
  if (!Number.isFinite(Number(value))) throw new TypeError(`${value} is not a finite number.`);
  return Number(value);
}

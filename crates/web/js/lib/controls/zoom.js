// Zooming and panning the picture, by pinch, wheel, drag and command.

/** @import { Screen } from "../screen.js" */

export const MOST_ZOOM = 32;
/** From this many screen pixels to a coded one, each is shown as a sharp square. */
const SHARP_FROM = 4;
/** A pointer that travels further is dragging, and not clicking. */
const CLICK_PIXELS = 6;
const WHEEL_PIXELS_PER_DOUBLING = 200;

/** @typedef {{ x: number, y: number }} Point in CSS pixels from the screen's centre */

export class Zoom {
  factor = 1;
  /** The picture's shift, as a share of its size before zooming, so that it outlasts a resize. */
  #shift = { x: 0, y: 0 };
  #screen;
  #onChange;
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  #travelled = 0;

  /**
   * @param {Screen} screen
   * @param {{ onChange: () => void, onClick: () => void }} listeners
   * @param {AbortSignal} signal which ends the listening
   */
  constructor(screen, { onChange, onClick }, signal) {
    this.#screen = screen;
    this.#onChange = onChange;
    const { element } = screen;
    element.addEventListener("pointerdown", (event) => this.#press(event), { signal });
    element.addEventListener("pointermove", (event) => this.#move(event), { signal });
    element.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId), {
      signal,
    });
    element.addEventListener("click", () => this.#travelled < CLICK_PIXELS && onClick(), { signal });
    element.addEventListener("wheel", (event) => this.#wheel(event), { signal, passive: false });
  }

  /**
   * @param {number} times
   * @param {Point} [about] the point that stays where it is
   */
  scale(times, about = { x: 0, y: 0 }) {
    const factor = Math.min(Math.max(this.factor * times, 1), MOST_ZOOM);
    const growth = factor / this.factor;
    this.factor = factor;
    this.#shift = { x: this.#shift.x * growth, y: this.#shift.y * growth };
    this.pan(about.x * (1 - growth), about.y * (1 - growth));
  }

  /**
   * Moves the picture, as far as that uncovers no more of the screen.
   * @param {number} x
   * @param {number} y
   */
  pan(x, y) {
    const [{ element, canvas }, { factor }] = [this.#screen, this];
    /** @type {(shift: number, step: number, picture: number, screen: number) => number} */
    const moved = (shift, step, picture, screen) => {
      const most = Math.max(factor - screen / picture, 0) / 2;
      return Math.min(Math.max(shift + step / picture, -most), most) || 0;
    };
    this.#shift = {
      x: moved(this.#shift.x, x, canvas.clientWidth, element.clientWidth),
      y: moved(this.#shift.y, y, canvas.clientHeight, element.clientHeight),
    };
    canvas.style.transform = `translate(${100 * this.#shift.x}%, ${100 * this.#shift.y}%) scale(${factor})`;
    element.classList.toggle("zoomed", factor > 1);
    element.classList.toggle(
      "magnified",
      factor > 1 && factor * canvas.clientWidth >= SHARP_FROM * canvas.width,
    );
    this.#onChange();
  }

  reset() {
    this.scale(0);
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button !== 0) return;
    this.#screen.element.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, this.#locate(event));
    this.#travelled = this.#pointers.size > 1 ? Infinity : 0;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), this.#locate(event)];
    if (!from) return;
    this.#pointers.set(event.pointerId, to);
    this.#travelled += distance(from, to);
    const other = [...this.#pointers.values()].find((point) => point !== to);
    if (!other) return this.pan(to.x - from.x, to.y - from.y);
    if (distance(from, other) > 0) this.scale(distance(to, other) / distance(from, other), other);
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    // A plain wheel is the page's until zooming has begun. A touchpad's pinch comes with Ctrl.
    if (!event.ctrlKey && this.factor === 1) return;
    event.preventDefault();
    const isFine = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    const pixels = isFine ? event.deltaY : Math.sign(event.deltaY) * 100;
    this.scale(2 ** (-pixels / WHEEL_PIXELS_PER_DOUBLING), this.#locate(event));
  }

  /** @param {MouseEvent} event */
  #locate({ clientX, clientY }) {
    const { left, top, width, height } = this.#screen.element.getBoundingClientRect();
    return { x: clientX - left - width / 2, y: clientY - top - height / 2 };
  }
}

/**
 * @param {Point} a
 * @param {Point} b
 */
function distance(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

// Calls back for each refresh of the screen, and now and then while the page is hidden.

const HIDDEN_MS = 250;

export class Ticker {
  #onTick;
  #last = 0;
  #animation = 0;
  #timer = 0;

  /** @param {(seconds: number) => void} onTick which is told the time since the last */
  constructor(onTick) {
    this.#onTick = onTick;
  }

  start() {
    this.stop();
    this.#last = performance.now();
    const tick = () => {
      const last = this.#last;
      this.start();
      this.#onTick((this.#last - last) / 1000);
    };
    this.#animation = requestAnimationFrame(tick);
    this.#timer = setTimeout(tick, HIDDEN_MS);
  }

  stop() {
    cancelAnimationFrame(this.#animation);
    clearTimeout(this.#timer);
  }
}

// The page's end of the line to a worker.

/** @import { Frame, Notice, Request, Wish } from "./worker/types.js" */
import { Code } from "./failure.js";

export class Link {
  #worker = startWorker();
  #id = 0;
  /** @type {((frame: Frame | undefined) => void) | undefined} */
  #onFrame;
  #askedAt = 0;

  /**
   * @param {string | Blob} file
   * @param {boolean} isLive
   * @param {(notice: Exclude<Notice, { type: "shown" }>) => void} onNotice
   */
  constructor(file, isLive, onNotice) {
    this.#worker.onmessage = (/** @type {MessageEvent<Notice>} */ { data: notice }) => {
      if (notice.type !== "shown") return onNotice(notice);
      if (notice.id !== this.#id) return;
      const onFrame = this.#onFrame;
      this.#onFrame = undefined;
      onFrame?.(notice.frame);
    };
    this.#worker.onerror = () => {
      onNotice({ type: "failed", code: Code.NETWORK, message: "The player's own files cannot be loaded." });
    };
    this.#send({ type: "open", file, isLive });
  }

  /** For how many milliseconds a frame has been awaited, if one is. */
  get waitedMs() {
    return this.#onFrame && performance.now() - this.#askedAt;
  }

  /**
   * Asks for a frame, in place of any that is awaited.
   * @param {Wish} wish
   * @param {(frame: Frame | undefined) => void} onFrame which gets nothing if the file ends first
   */
  show(wish, onFrame) {
    this.#onFrame = onFrame;
    this.#askedAt = performance.now();
    this.#send({ type: "show", id: ++this.#id, ...wish });
  }

  close() {
    this.#worker.onmessage = this.#worker.onerror = null;
    this.#worker.terminate();
  }

  /** @param {Request} request */
  #send(request) {
    this.#worker.postMessage(request, request.type === "show" && request.spare ? [request.spare] : []);
  }
}

function startWorker() {
  const here = import.meta.url;
  // Bundlers know a worker by this very expression.
  if (new URL(here).origin === origin)
    return new Worker(new URL("./polyadic-worker.js", import.meta.url), { type: "module" });
  // A worker's script must be of the page's origin, but may import from another.
  const script = `import ${JSON.stringify(new URL("./polyadic-worker.js", here))};`;
  const url = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  const worker = new Worker(url, { type: "module" });
  worker.addEventListener("message", () => URL.revokeObjectURL(url), { once: true });
  return worker;
}

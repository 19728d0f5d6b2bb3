// A file on a web server, with ranges or without.

/** @import { Source } from "./types.js" */
import { Code, Failure } from "../failure.js";
import { Cache } from "./cache.js";
import { Download } from "./download.js";
import { sleep } from "./tasks.js";

const FIRST_BYTES = 1 << 15;
/** The most new bytes that come along with a live file's new size. */
const FRESH_BYTES = 1 << 18;
/** The pauses before each further attempt. A live file is tried for ever, with the last. */
const RETRY_MS = [200, 600, 1000];
/** Without ranges, one download feeds the decoder and one the timeline. */
const MOST_DOWNLOADS = 2;

/** @implements {Source} */
export class RemoteFile {
  /** @type {"ranges" | "download"} */
  access = "ranges";
  size = Infinity;
  #url;
  #onPresence;
  #cache = new Cache((start, end) => this.#persist(() => this.#fetch(start, end)));
  /** @type {Download[]} those that nobody is reading, the oldest first */
  #idle = [];
  /** @type {Set<{ end: number, done: Promise<unknown> }>} */
  #busy = new Set();

  /**
   * @param {string} url
   * @param {(isPresent: boolean) => void} [onPresence] for a live file, which is waited for when it fails
   */
  constructor(url, onPresence) {
    this.#url = url;
    this.#onPresence = onPresence;
  }

  /** Learns the file's size, and whether the server has ranges. */
  open() {
    return this.#persist(async () => {
      const download = await this.#request({ headers: range(0, FIRST_BYTES) });
      const { status } = download.response;
      if (status === 200) {
        this.access = "download";
        this.size = download.fileSize ?? Infinity;
        this.#idle.push(download);
        return;
      }
      if (status === 206) this.#cache.add(0, await download.take(0, Infinity));
      const size = status === 416 ? 0 : await this.#sizeBy(download);
      this.access = size === undefined ? "download" : "ranges";
      this.size = size ?? Infinity;
    });
  }

  /** @type {Source["read"]} */
  async read(offset, length) {
    return offset < this.size
      ? this.#cache.read(offset, Math.min(offset + length, this.size))
      : new Uint8Array();
  }

  /** @type {Source["refresh"]} */
  refresh() {
    return this.#persist(async () => {
      const size = this.access === "ranges" ? await this.#fetchFresh() : await this.#sizeBy(undefined);
      if (size !== undefined && size < this.size && this.size < Infinity) return "replaced";
      this.size = size ?? Infinity;
      return "kept";
    });
  }

  async #fetchFresh() {
    // A range that starts at the last known byte is satisfiable whether the file has grown or not.
    const start = Math.max(this.size - 1, 0);
    const download = await this.#request({ headers: range(start, start + FRESH_BYTES) });
    if (download.response.status === 206) {
      const bytes = await download.take(0, Infinity);
      if (start + bytes.length > this.size) this.#cache.add(start, bytes);
    }
    download.cancel();
    return download.response.status === 416 ? 0 : this.#sizeBy(download);
  }

  /**
   * A server of another origin may hide `Content-Range`, but not the length in its answer to `HEAD`.
   * @param {Download | undefined} download
   */
  async #sizeBy(download) {
    return download?.fileSize ?? (await this.#request({ method: "HEAD" })).fileSize;
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  async #fetch(start, end) {
    if (this.access === "download") return this.#download(start, end);
    const download = await this.#request({ headers: range(start, end) });
    const { status } = download.response;
    if (status === 206) download.position = start;
    const bytes = status === 416 ? new Uint8Array() : await download.take(start, end);
    // Cancelling a range that has all but ended would close a connection that can be used again.
    if (status === 206) await download.take(Infinity, end + 1);
    download.cancel();
    return bytes;
  }

  /**
   * Reads on in the download that is nearest before `start`, or else in a new one.
   * @param {number} start
   * @param {number} end
   * @returns {Promise<Uint8Array>}
   */
  async #download(start, end) {
    const [nearest] = this.#idle
      .filter((idle) => idle.position <= start)
      .sort((a, b) => b.position - a.position);
    const nearer = [...this.#busy].find((busy) => busy.end <= start && busy.end > (nearest?.position ?? 0));
    if (nearer) return nearer.done.then(() => this.#download(start, end));

    this.#idle = this.#idle.filter((idle) => idle !== nearest);
    const take = async () => {
      const download = nearest ?? (await this.#request({}));
      const bytes = await download.take(start, end);
      if (download.position === end) this.#idle.push(download);
      else if (this.size === Infinity) this.size = download.position;
      if (this.#idle.length > MOST_DOWNLOADS) this.#idle.shift()?.cancel();
      return bytes;
    };
    const taken = take();
    /** @type {() => boolean} */
    const free = () => this.#busy.delete(busy);
    const busy = { end, done: taken.then(free, free) };
    this.#busy.add(busy);
    const bytes = await taken;
    // An old download ends where a live file did when it began.
    return bytes.length === 0 && nearest && start < this.size ? this.#download(start, end) : bytes;
  }

  /** @param {RequestInit} request */
  async #request(request) {
    const download = await Download.start(this.#url, request);
    const { ok, status } = download.response;
    if (ok || status === 416) return download;
    download.cancel();
    const message =
      status === 404 ? "The server has no such file." : `The server answered with error ${status}.`;
    throw new Failure(status < 500 && status !== 429 ? Code.SRC_NOT_SUPPORTED : Code.NETWORK, message);
  }

  /**
   * @template T
   * @param {() => Promise<T>} attempt
   */
  async #persist(attempt) {
    for (let failures = 0; ; failures++) {
      try {
        const result = await attempt();
        if (failures > 0) this.#onPresence?.(true);
        return result;
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        if (!this.#onPresence && (error.code !== Code.NETWORK || failures === RETRY_MS.length)) throw error;
        this.#onPresence?.(false);
        await sleep(RETRY_MS[Math.min(failures, RETRY_MS.length - 1)]);
      }
    }
  }
}

/**
 * @param {number} start
 * @param {number} end
 */
function range(start, end) {
  return { Range: `bytes=${start}-${end - 1}` };
}

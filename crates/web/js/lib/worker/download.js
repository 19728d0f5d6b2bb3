// One HTTP response, read no faster than its bytes are wanted.

import { Failure } from "../failure.js";
import { join } from "./bytes.js";

/** A server that sends nothing for this long is given up. */
const SILENCE_MS = 20_000;

export class Download {
  /** Where in the file the next byte lies. */
  position = 0;
  #abort;
  #body;
  /** @type {Uint8Array} */
  #unread = new Uint8Array();

  /**
   * @param {Response} response
   * @param {AbortController} abort
   */
  constructor(response, abort) {
    this.response = response;
    this.#abort = abort;
    this.#body = response.body?.getReader();
  }

  /**
   * @param {string} url
   * @param {RequestInit} request
   */
  static async start(url, request) {
    const abort = new AbortController();
    // The browser's cache would hold a second copy, and an old one of a live file.
    const response = fetch(url, { ...request, cache: "no-store", signal: abort.signal });
    return new Download(await attend(response, abort), abort);
  }

  /** The size of the whole file, if the response states it. */
  get fileSize() {
    const { headers, status } = this.response;
    const whole = status === 200 && !headers.has("Content-Encoding") ? headers.get("Content-Length") : null;
    const size = headers.get("Content-Range")?.match(/\/(\d+)$/)?.[1] ?? whole;
    return size ? Number(size) : undefined;
  }

  /**
   * Passes over the bytes before `start`, and gives those up to `end` or the response's end.
   * @param {number} start
   * @param {number} end
   */
  async take(start, end) {
    const pieces = [];
    while (this.#body && this.position < end) {
      if (this.#unread.length === 0) {
        const { value } = await attend(this.#body.read(), this.#abort);
        if (!value) break;
        this.#unread = value;
      }
      const piece = this.#unread.subarray(0, end - this.position);
      if (this.position + piece.length > start)
        pieces.push(piece.subarray(Math.max(start - this.position, 0)));
      this.#unread = this.#unread.subarray(piece.length);
      this.position += piece.length;
    }
    return join(pieces);
  }

  cancel() {
    this.#abort.abort();
  }
}

/**
 * @template T
 * @param {Promise<T>} transfer
 * @param {AbortController} abort
 */
async function attend(transfer, abort) {
  const timer = setTimeout(() => abort.abort(), SILENCE_MS);
  try {
    return await transfer;
  } catch {
    throw Failure.network("The server cannot be reached, or does not let this page read the file.");
  } finally {
    clearTimeout(timer);
  }
}

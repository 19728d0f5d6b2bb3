// A file on this device.

/** @import { Source } from "./types.js" */
import { Failure } from "../failure.js";

/** @implements {Source} */
export class LocalFile {
  access = /** @type {const} */ ("local");
  #blob;

  /** @param {Blob} blob */
  constructor(blob) {
    this.#blob = blob;
    this.size = blob.size;
  }

  /** @type {Source["read"]} */
  async read(offset, length) {
    try {
      return new Uint8Array(await this.#blob.slice(offset, offset + length).arrayBuffer());
    } catch {
      throw Failure.network("The file cannot be read. It may have changed since it was opened.");
    }
  }

  /** @type {Source["refresh"]} */
  async refresh() {
    return "kept";
  }
}

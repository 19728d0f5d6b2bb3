// The pieces of a file that were fetched last, and those that are on their way.

const MOST_BYTES = 48 << 20;
const MOST_PIECES = 1024;

/** @typedef {{ start: number, end: number, bytes: Promise<Uint8Array> }} Piece */

export class Cache {
  /** @type {Set<Piece>} in the order of their last use */
  #pieces = new Set();
  #fetch;

  /** @param {(start: number, end: number) => Promise<Uint8Array>} fetch which may stop short */
  constructor(fetch) {
    this.#fetch = fetch;
  }

  /**
   * Some bytes from `start` on. None is fetched twice for as long as it is kept.
   * @param {number} start
   * @param {number} end
   * @returns {Promise<Uint8Array>}
   */
  async read(start, end) {
    let [piece, gapEnd] = [/** @type {Piece | undefined} */ (undefined), end];
    for (const kept of this.#pieces) {
      if (kept.start > start) gapEnd = Math.min(gapEnd, kept.start);
      else if (kept.end > start) piece = kept;
    }
    piece = this.#keep(piece ?? { start, end: gapEnd, bytes: this.#fetch(start, gapEnd) });
    try {
      const bytes = await piece.bytes;
      piece.end = piece.start + bytes.length;
      if (piece.end <= start && piece.start < start) return this.read(start, end);
      return bytes.subarray(start - piece.start, end - piece.start);
    } catch (error) {
      this.#pieces.delete(piece);
      throw error;
    }
  }

  /**
   * @param {number} start
   * @param {Uint8Array} bytes
   */
  add(start, bytes) {
    this.#keep({ start, end: start + bytes.length, bytes: Promise.resolve(bytes) });
  }

  /** @param {Piece} piece */
  #keep(piece) {
    this.#pieces.delete(piece);
    let bytes = piece.end - piece.start;
    for (const { start, end } of this.#pieces) bytes += end - start;
    for (const oldest of this.#pieces) {
      if (bytes <= MOST_BYTES && this.#pieces.size < MOST_PIECES) break;
      this.#pieces.delete(oldest);
      bytes -= oldest.end - oldest.start;
    }
    this.#pieces.add(piece);
    return piece;
  }
}

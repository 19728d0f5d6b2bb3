// Joining pieces of a file.

/** @import { Source } from "./types.js" */

/** @param {Uint8Array[]} pieces */
export function join(pieces) {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/**
 * All the bytes from `start` to `end`, or to the end of the file.
 * @param {Source} source
 * @param {number} start
 * @param {number} end
 */
export async function readAll(source, start, end) {
  const pieces = [];
  for (let at = start; at < end;) {
    const piece = await source.read(at, end - at);
    if (piece.length === 0) break;
    pieces.push(piece);
    at += piece.length;
  }
  return join(pieces);
}

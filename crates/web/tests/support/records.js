// Takes files apart and puts them together, as docs/format.md has them, to make what no encoder would soon write.

import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { crc32 } from "node:zlib";
import { path } from "./clips.js";

const KIND = { header: 0x56, index: 0x58, frame: 0x80, key: 0x20, lateness: 0x08, notes: 0x04 };

export function varint(value) {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

function seal(data) {
  const check = Buffer.alloc(4);
  check.writeUInt32LE(crc32(Buffer.from(data)));
  return Buffer.concat([Buffer.from(data), check.subarray(0, data.length < 256 ? 2 : 4)]);
}

function record(kind, fields, payload) {
  return Buffer.concat([seal([0xd0, 0xc1, kind, ...varint(payload.length), ...fields]), payload]);
}

/** A file's records. `fields` are a frame header's bytes after its number. */
export function records(name) {
  const [bytes, found] = [readFileSync(path(name)), []];
  let at = 0;
  const take = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * take());
  while (at < bytes.length) {
    const [start, kind] = [at, bytes[at + 2]];
    at += 3;
    const [length, isFrame] = [take(), kind >= KIND.frame];
    const [number, fieldsStart] = [isFrame ? take() : undefined, at];
    if (isFrame && kind & KIND.lateness) take();
    const notes = isFrame && kind & KIND.notes ? bytes[at++] : 0;
    if (notes & 0x08) take();
    if (notes & 0x20) at += 4;
    const [fields, payload] = [bytes.subarray(fieldsStart, at), bytes.subarray(at + 2, (at += 2 + length))];
    found.push({ kind, number, fields, payload, start, end: at, bytes: bytes.subarray(start, at) });
  }
  return found;
}

/** The records of a file's frames. */
export const frames = (name) => records(name).filter(({ number }) => number !== undefined);

/** Writes a copy of a file whose stream headers' data has gone through `change`. */
export function withHeader(name, source, change) {
  const changed = ({ kind, payload, bytes }) =>
    kind === KIND.header ? record(kind, [], seal(change([...payload.subarray(0, -2)]))) : bytes;
  writeFileSync(path(name), Buffer.concat(records(source).map(changed)));
  return name;
}

/**
 * Writes one long recording of at least `size` bytes, whose groups of pictures are those of `source` in a
 * shuffled order. Each has `length` frames and lasts `seconds`. It gives the source of each frame.
 */
export function lengthen(name, source, size, { hasIndex = true, length = 10, seconds = 1 } = {}) {
  const [[header], originals, file] = [records(source), frames(source), openSync(path(name), "w")];
  const original = (frame) =>
    (crc32(`${Math.floor(frame / length)}`) % (originals.length / length)) * length + (frame % length);
  const index = [...varint(header.bytes.length), 0, 0];
  let [written, count] = [writeSync(file, header.bytes), 0];
  while (written < size) {
    const group = Array.from({ length }, () => {
      const { kind, fields, payload } = originals[original(count)];
      return record(kind, [...varint(count++), ...fields], payload);
    });
    const bytes = writeSync(file, Buffer.concat([header.bytes, ...group]));
    index.push(...[bytes, length, Math.round(seconds * 1e9)].flatMap(varint));
    written += bytes;
  }
  if (hasIndex) writeSync(file, record(KIND.index, [], seal(index)));
  closeSync(file);
  return { count, original };
}

/** Writes a recording of `count` frames with one key frame: that of `source`, and then its next frame over and over. */
export function prolong(name, source, count) {
  const [[header], [key, next]] = [records(source), frames(source)];
  const copy = (_, at) => record(next.kind, [...varint(at + 1), ...next.fields], next.payload);
  const copies = Array.from({ length: count - 1 }, copy);
  writeFileSync(path(name), Buffer.concat([header.bytes, header.bytes, key.bytes, ...copies]));
  return name;
}

// Recordings to play, and the pictures that the `polyadic` command decodes from them.

import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "./server.js";

export const POLYADIC = process.env.POLYADIC ?? join(ROOT, "target/debug/polyadic");
export const FIXTURES = join(ROOT, "fixtures");
/** 30 frames of 176×144, at 10 a second. */
export const WALKERS = join(FIXTURES, "walkers.y4m");

export const FOLDER = mkdtempSync(join(tmpdir(), "polyadic-web-"));
process.on("exit", () => rmSync(FOLDER, { recursive: true, force: true }));

export const path = (name) => join(FOLDER, name);

/** Encodes a file, or the bytes of one. */
export function encode(name, source, options = "") {
  const [file, input] = typeof source === "string" ? [source] : ["-", source];
  const words = options.split(" ").filter(Boolean);
  execFileSync(POLYADIC, ["encode", file, "-o", path(name), "--quiet", "--force", ...words], { input });
  return name;
}

/** One frame as RGBA of 8 bits. A damaged file decodes too. */
export function decoded(name, frame) {
  const run = (options, input) => spawnSync(POLYADIC, options, { input, maxBuffer: 1 << 28 }).stdout;
  const one = ["decode", path(name), "--start", `${frame}`, "--frames", "1", "-o", "-", "--format"];
  const rgba = run([...one, "raw", "--pixel-format", "rgba"]);
  if (rgba?.length) return rgba;
  // Raw video keeps the clip's depth, but a PNG of a deep clip has 16 bits.
  const png = run(["encode", "-", "-o", "-", "--lossless"], run([...one, "png"]));
  const deep = run(["decode", "-", "-o", "-", "--format", "raw", "--pixel-format", "rgba64le"], png);
  if (!deep?.length) throw new Error(`${POLYADIC} cannot decode frame ${frame} of ${name}`);
  return Buffer.from(
    Array.from({ length: deep.length / 2 }, (_, at) => Math.round(deep.readUInt16LE(2 * at) / 257)),
  );
}

/** Grey frames of 64×48 at 10 a second, as Y4M. A square moves across a still scene during each `[start, end)`. */
export function visits(frames, ...spans) {
  const pictures = Array.from({ length: frames }, (_, frame) => {
    const left = spans.some(([start, end]) => start <= frame && frame < end) ? (frame * 3) % 48 : -99;
    const sample = (x, y) =>
      x >= left && x < left + 16 && y >= 16 && y < 32 ? 250 - ((x * y + frame) % 60) : x + y;
    return Buffer.from([
      ...Buffer.from("FRAME\n"),
      ...Array.from({ length: 64 * 48 }, (_, at) => sample(at % 64, at >> 6)),
    ]);
  });
  return Buffer.concat([Buffer.from("YUV4MPEG2 W64 H48 F10:1 Ip Cmono\n"), ...pictures]);
}

/** An uncompressed TIFF of one row of 8-bit grey, with further tags: a text, or one number. */
export function tiff(samples, tags) {
  const fields = Object.entries({
    256: samples.length,
    257: 1,
    258: 8,
    262: 1,
    273: 8,
    279: samples.length,
    ...tags,
  });
  const texts = Buffer.from(
    fields.map(([, value]) => (typeof value === "string" ? `${value}\0` : "")).join(""),
  );
  const directory = Buffer.alloc(6 + 12 * fields.length);
  directory.writeUInt16LE(fields.length);
  fields.forEach(([tag, value], at) => {
    const isText = typeof value === "string";
    directory.writeUInt16LE(Number(tag), 2 + 12 * at);
    directory.writeUInt16LE(isText ? 2 : 3, 4 + 12 * at);
    directory.writeUInt32LE(isText ? texts.length : 1, 6 + 12 * at);
    directory.writeUInt32LE(isText ? 8 + samples.length : value, 10 + 12 * at);
  });
  const start = Buffer.from("II*\0\0\0\0\0");
  start.writeUInt32LE(8 + samples.length + texts.length, 4);
  return Buffer.concat([start, Buffer.from(samples), texts, directory]);
}

// Measures the built player in headless Chromium, on Linux:
//
//     node benches/measure.js CLIP.pav...
//
// For each file it sets the decoder's speed beside the command's, and then it times a live picture.

import { execFileSync } from "node:child_process";
import { appendFileSync, copyFileSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launch } from "../tests/support/browser.js";
import { FOLDER, POLYADIC, encode, path, visits } from "../tests/support/clips.js";
import { frames } from "../tests/support/records.js";
import { serve } from "../tests/support/server.js";

const RUNS = 7;

const [server, browser] = [await serve(FOLDER), await launch()];
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The CPU seconds of the command on one thread. */
function native(file) {
  const script = 'TIMEFORMAT="%3U %3S"; { time "$0" verify --quiet --threads 1 "$1" >/dev/null; } 2>&1';
  const [user, system] = `${execFileSync("bash", ["-c", script, POLYADIC, file])}`.split(" ").map(Number);
  return user + system;
}

async function speed(file) {
  copyFileSync(file, path("clip.pav"));
  const page = await browser.newPage();
  await page.goto(server.origin);
  await page.evaluate(async () => {
    const { default: init, Cursor, Opening, Painter, Share } = await import("/source/lib/codec/codec.js");
    await init({ module_or_path: "/site/polyadic.wasm" });
    const bytes = new Uint8Array(await (await fetch("/plain/clip.pav")).arrayBuffer());
    const [opening, painter] = [Opening.read(bytes, Share.Whole), new Painter()];
    let pixels;
    globalThis.decode = (isPainted) => {
      const cursor = new Cursor(opening, { offset: 0, frame: 0, time: 0 }, { addDamage() {} });
      cursor.push(bytes.subarray(cursor.offset));
      cursor.finish();
      let frame = 0;
      for (; !cursor.scan({ frame }) && cursor.decode({ frame }); frame++) {
        const shot = isPainted ? cursor.shot(opening) : undefined;
        if (shot) painter.paint(shot, (pixels ??= new Uint32Array(shot.width * shot.height)));
        shot?.free();
      }
      cursor.free();
      return frame;
    };
  });
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable");
  const cpu = async () =>
    (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "ThreadTime").value;
  const run = async (isPainted) => {
    const before = await cpu();
    await page.evaluate((isPainted) => globalThis.decode(isPainted), isPainted);
    return (await cpu()) - before;
  };
  const count = await page.evaluate(() => globalThis.decode(true));
  const runs = [];
  while (runs.length < RUNS) runs.push([native(file), await run(false), await run(true)]);
  const [command, decoder, painted] = [0, 1, 2].map((at) =>
    Math.round(count / median(runs.map((run) => run[at]))),
  );
  const share = median(runs.map(([command, decoder]) => command / decoder)).toFixed(2);
  console.log(
    `${basename(file)}: ${command} frames/s native, ${decoder} here (${share}), ${painted} with painting`,
  );
  await page.close();
}

/** Writes a frame every tenth of a second, and notes when each is first shown or passed. */
async function delay() {
  const name = encode("source.pav", visits(200, [0, 200]), "--lookahead 0");
  const [bytes, ends, written] = [readFileSync(path(name)), frames(name).map((frame) => frame.end), []];
  const page = await browser.newPage();
  await page.goto(`${server.origin}/site/index.html?src=/ranges/live.pav&live`);
  await page.evaluate(() => {
    const [video, shown] = [document.querySelector("polyadic-video"), (globalThis.shown = [])];
    (function look() {
      while (video.readyState > 0 && shown.length < video.currentTime * 10 - 1e-3) shown.push(Date.now());
      requestAnimationFrame(look);
    })();
  });
  for (const [frame, end] of ends.entries()) {
    await sleep((written[0] ?? 0) + 100 * frame - Date.now());
    appendFileSync(path("live.pav"), bytes.subarray(ends[frame - 1] ?? 0, end));
    written.push(Date.now());
  }
  await page.waitForFunction((count) => globalThis.shown.length >= count, ends.length);
  const delays = (await page.evaluate(() => globalThis.shown)).map((time, frame) => time - written[frame]);
  // The first seconds hold the wait for the file to appear.
  const steady = delays.slice(20);
  console.log(
    `live: ${median(steady)} ms from the file to the screen, and ${Math.max(...steady)} ms at worst`,
  );
}

for (const file of process.argv.slice(2)) await speed(file);
await delay();
await browser.close();
server.close();

// Measures the built player in headless Chromium, on Linux:
//
//     node benches/measure.js CLIP.pav...
//
// For each file it sets the decoder's speed beside the command's, and finds what a gigabyte of it costs.
// Then it times a live picture.

import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launch } from "../tests/support/browser.js";
import { FOLDER, POLYADIC, path, visits } from "../tests/support/clips.js";
import { transmit } from "../tests/support/link.js";
import { frames, lengthen } from "../tests/support/records.js";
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

/** Repeats the clip for a gigabyte, opens that in the viewer, and seeks, steps back and plays all over it. */
async function gigabyte() {
  const { duration_seconds: seconds } = JSON.parse(
    execFileSync(POLYADIC, ["info", "--json", path("clip.pav")]),
  );
  lengthen("gigabyte.pav", "clip.pav", 1e9, { length: frames("clip.pav").length, seconds });
  // A browser of its own, so that the peak is this page's.
  const browser = await launch();
  server.bytesSent = 0;
  const page = await view(browser, "src=/ranges/gigabyte.pav");
  const bytes = server.bytesSent;
  await page.evaluate(async () => {
    for (const share of [0.9, 0.2, 0.7, 0.4]) {
      video.currentTime = share * video.duration;
      for (let steps = 0; steps < 40; steps++) await video.snapshot().then(() => video.step(-1));
      await video.play();
      await new Promise((resolve) => setTimeout(resolve, 2000));
    }
  });
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const peaks = processInfo
    .filter(({ type }) => type === "renderer")
    .map(({ id }) => 1024 * readFileSync(`/proc/${id}/status`, "utf8").match(/VmHWM:\s*(\d+)/)[1]);
  console.log(
    `  as a gigabyte: ${bytes} bytes for the first picture, ${Math.round(Math.max(...peaks) / 1e6)} MB at the peak`,
  );
  await browser.close();
}

/** The age of the picture on the screen, by the time of day that `send` gave it. */
async function delay() {
  writeFileSync(path("source.y4m"), visits(250, [0, 250]));
  const stop = await transmit(path("source.y4m"), "live.pav", 250, "--wall-clock", "now", "--refresh", "50");
  const [page, ages] = [await view(browser, "src=/ranges/live.pav&live"), []];
  // Joining is not counted.
  await sleep(2000);
  while (ages.length < 200) {
    ages.push(await page.evaluate(() => Date.now() - video.timeOfDay));
    await sleep(37);
  }
  stop();
  console.log(`live: the picture is ${median(ages)} ms old, and ${Math.max(...ages)} ms at worst`);
}

/** The viewer, once it has a picture. */
async function view(browser, query) {
  const page = await browser.newPage();
  await page.goto(`${server.origin}/site/index.html?${query}`);
  await page.evaluate(
    async () => void (await (globalThis.video = document.querySelector("polyadic-video")).snapshot()),
  );
  return page;
}

for (const file of process.argv.slice(2)) {
  await speed(file);
  await gigabyte();
}
await delay();
await browser.close();
server.close();

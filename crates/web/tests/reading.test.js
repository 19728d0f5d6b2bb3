import assert from "node:assert/strict";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { FIXTURES, WALKERS, encode, path } from "./support/clips.js";
import { assertNear, assertShows, newPage, open, seek, server } from "./support/player.js";
import { lengthen } from "./support/records.js";

const source = encode("source.pav", WALKERS, "--lossless --keyint 10");
const MB = 1e6;

async function assertSeeks(page, { count, original }, shares = [0.83, 0.21, 0.5, 1, 0]) {
  for (const frame of shares.map((share) => Math.floor(share * (count - 1)))) {
    await seek(page, frame / 10);
    await assertShows(page, source, original(frame));
    await page.evaluate(() => video.step(-11));
    await assertShows(page, source, original(Math.max(frame - 11, 0)));
  }
}

const hasDuration = (page, seconds) =>
  page.waitForFunction((seconds) => Math.abs(video.duration - seconds) < 1e-3, seconds);

for (const hasIndex of [true, false]) {
  test(`a gigabyte ${hasIndex ? "with" : "without"} an index opens and seeks on a few megabytes`, async (t) => {
    const long = lengthen("gigabyte.pav", source, 1000 * MB, { hasIndex });
    t.after(() => rmSync(path("gigabyte.pav")));
    server.bytesSent = 0;
    const page = await open(t, "/ranges/gigabyte.pav", { controls: "" });
    t.diagnostic(`${server.bytesSent} bytes for the first picture, with the player's own uncompressed`);
    assert.ok(server.bytesSent < 2 * MB);
    await assertShows(page, source, long.original(0));
    assertNear(await page.evaluate(() => video.duration), long.count / 10);
    await assertSeeks(page, long);
    assert.ok(server.bytesSent < 12 * MB, `${server.bytesSent} bytes were sent`);
  });
}

for (const way of ["plain", "unsized"]) {
  test(`without ranges, a file larger than the cache seeks both ways (${way})`, async (t) => {
    const long = lengthen("download.pav", source, 70 * MB);
    const page = await open(t, `/${way}/download.pav`);
    await hasDuration(page, long.count / 10);
    await assertSeeks(page, long, [0.9, 0.1, 1]);
  });
}

test("a local file is read in place", async (t) => {
  const long = lengthen("local.pav", source, 70 * MB, { hasIndex: false });
  const page = await newPage(t, "/site/index.html");
  await page.locator("input[type=file]").setInputFiles(path("local.pav"));
  await page.evaluate(() => {
    globalThis.video = document.querySelector("polyadic-video");
    globalThis.next = (type) => new Promise((resolve) => video.addEventListener(type, () => resolve()));
  });
  await hasDuration(page, long.count / 10);
  await assertSeeks(page, long);
});

for (const hasIndex of [true, false]) {
  test(`joined recordings ${hasIndex ? "with" : "without"} indexes play as one`, async (t) => {
    const part = lengthen("part.pav", source, MB / 2, { hasIndex });
    writeFileSync(path("joined.pav"), Buffer.concat(Array(20).fill(readFileSync(path("part.pav")))));
    const page = await open(t, "/ranges/joined.pav");
    await hasDuration(page, (20 * part.count) / 10);
    await assertSeeks(page, {
      count: 20 * part.count,
      original: (frame) => part.original(frame % part.count),
    });
  });
}

test("the size changes where a recording of another is joined on", async (t) => {
  const parts = [source, encode("box.pav", join(FIXTURES, "box.y4m"))];
  writeFileSync(path("sizes.pav"), Buffer.concat(parts.map((name) => readFileSync(path(name)))));
  const page = await open(t, "/ranges/sizes.pav");
  await seek(page, 2.8);
  await page.evaluate(() => Promise.all([next("resize"), next("ended"), video.play()]));
  assert.deepEqual(await page.evaluate(() => [video.videoWidth, video.videoHeight]), [128, 96]);
  await assertShows(page, "box.pav", 15);
});

test("a server that fails for a moment is asked again, and one that stays down is an error", async (t) => {
  const long = lengthen("flaky.pav", source, 40 * MB);
  const page = await open(t, "/ranges/flaky.pav");
  t.after(() => (server.isDown = false));
  server.isDown = true;
  page.context().once("response", () => (server.isDown = false));
  await assertSeeks(page, long, [0.5]);
  server.isDown = true;
  await assert.rejects(seek(page, long.count / 11), /The server answered with error 503/);
  assert.equal(await page.evaluate(() => video.error.code), 2);
});

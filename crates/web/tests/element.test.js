import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { FIXTURES, FOLDER, WALKERS, encode, path, visits } from "./support/clips.js";
import { assertNear, assertShows, mount, open, seek } from "./support/player.js";
import { frames } from "./support/records.js";
import { serve } from "./support/server.js";

const walk = encode("walk.pav", WALKERS, "--keyint 12 --wall-clock 2026-03-01T08:00:00Z");
const WALK = `/ranges/${walk}`;

const state = (page, ...names) => page.evaluate((names) => names.map((name) => video[name]), names);
const heard = (page, ...types) =>
  page.evaluate((types) => heard.filter((type) => types.includes(type)), types);

test("with no file it has nothing, and will not play", async (t) => {
  const page = await mount(t, {});
  const names = ["duration", "currentTime", "videoWidth", "paused", "readyState", "error"];
  assert.deepEqual(await state(page, ...names), [NaN, 0, 0, true, 0, null]);
  assert.equal(await page.evaluate(() => video.play().catch((error) => error.name)), "NotSupportedError");
});

test("it opens paused on the first frame, with its metadata", async (t) => {
  const page = await open(t, WALK);
  const names = ["duration", "currentTime", "videoWidth", "videoHeight", "paused", "ended", "readyState"];
  assert.deepEqual(await state(page, ...names), [3, 0, 176, 144, true, false, 4]);
  assert.deepEqual(await heard(page, "loadedmetadata", "play"), ["loadedmetadata"]);
  assert.deepEqual(await page.locator("polyadic-video").boundingBox(), {
    x: 0,
    y: 0,
    width: 176,
    height: 144,
  });
  assert.equal(await page.getByRole("button").count(), 0);
  assert.equal(page.workers().length, 1);
  await assertShows(page, walk, 0);
});

test("it plays to the end, and then again from the start", async (t) => {
  const page = await open(t, WALK);
  const times = await page.evaluate(async () => {
    const times = [];
    video.addEventListener("timeupdate", () => times.push(video.currentTime));
    video.playbackRate = 3;
    await Promise.all([next("ended"), video.play()]);
    return times;
  });
  assert.deepEqual(
    times,
    times.toSorted((a, b) => a - b),
  );
  assert.deepEqual(await state(page, "currentTime", "paused", "ended"), [3, true, true]);
  assert.deepEqual(await heard(page, "play", "pause", "ended"), ["play", "pause", "ended"]);
  await assertShows(page, walk, 29);
  assert.equal(await page.evaluate(() => video.play().then(() => video.currentTime)), 0);
});

test("a pause leaves the frame of its time on the screen", async (t) => {
  const page = await open(t, WALK, { autoplay: "", loop: "" });
  await page.waitForFunction(() => video.currentTime > 0.5 && (video.pause(), true));
  const [time, isPaused] = await state(page, "currentTime", "paused");
  assert.ok(isPaused);
  await assertShows(page, walk, Math.floor(time * 10));
});

test("with loop it starts again, and never ends", async (t) => {
  const page = await open(t, WALK, { loop: "" });
  await page.evaluate(async () => {
    video.playbackRate = 32;
    await video.play();
    await next("seeked");
    await next("seeked");
  });
  assert.deepEqual([await heard(page, "ended"), await state(page, "paused")], [[], [false]]);
});

test("a seek shows the frame of that time, and the last of several wins", async (t) => {
  const page = await open(t, WALK);
  for (const [time, frame] of [
    [2.55, 25],
    [0.3, 3],
    [1.2, 12],
    [1.199, 11],
    [1.5, 15],
    [0, 0],
  ]) {
    await seek(page, time);
    assert.deepEqual(await state(page, "currentTime", "seeking"), [time, false]);
    await assertShows(page, walk, frame);
  }
  await page.evaluate(() => [2.9, 0.1, 1.7].forEach((time) => (video.currentTime = time)));
  await assertShows(page, walk, 17);
  await seek(page, 99);
  assert.deepEqual(await state(page, "currentTime", "ended"), [3, true]);
  assert.deepEqual(await heard(page, "ended"), ["ended"]);
  await seek(page, -1);
  assert.deepEqual(await state(page, "currentTime", "ended"), [0, false]);
});

test("a time that is set before the file is open is where it starts", async (t) => {
  const page = await mount(t, {});
  await page.evaluate((src) => void Object.assign(video, { src, currentTime: 2 }), WALK);
  await assertShows(page, walk, 20);
});

for (const [kind, options] of [
  ["reordered frames", "--keyint 12"],
  ["rolling refreshes", "--keyint 0 --refresh 6 --lookahead 0"],
]) {
  test(`steps go both ways through ${kind}, and stop at the ends`, async (t) => {
    const name = encode("steps.pav", WALKERS, options);
    const page = await open(t, `/ranges/${name}`);
    await seek(page, 2.5);
    for (const [steps, frame] of [
      [[-1], 24],
      [[-1], 23],
      [[1, 1, 1], 26],
      [[99], 29],
      [[-16], 13],
      [[-1, -1], 11],
      [[-99], 0],
    ]) {
      await page.evaluate((steps) => steps.forEach((frames) => video.step(frames)), steps);
      await assertShows(page, name, frame);
      assertNear((await state(page, "currentTime"))[0], frame / 10);
    }
  });
}

test("uneven times are the stream's own", async (t) => {
  const name = "file-times.pav";
  copyFileSync(join(FIXTURES, "conformance", name), path(name));
  const page = await open(t, `/ranges/${name}`);
  const times = [0];
  for (let frame = 1; frame < frames(name).length; frame++) {
    times.push(await page.evaluate(() => (video.step(1), next("seeked")).then(() => video.currentTime)));
  }
  assert.ok(new Set(times.slice(1).map((time, at) => (time - times[at]).toFixed(4))).size > 1);
  for (const [frame, time] of [...times.slice(1).entries()].reverse()) {
    await seek(page, time - 1e-4);
    await assertShows(page, name, frame);
  }
});

test("the time of day follows the frame", async (t) => {
  const page = await open(t, WALK);
  await seek(page, 1.9);
  assert.deepEqual(await state(page, "timeOfDay"), [new Date("2026-03-01T08:00:01.900Z")]);
});

test("it plays at 32 times, and refuses what <video> would", async (t) => {
  const name = encode("long.pav", visits(600, [0, 600]), "--keyint 50 --speed fast");
  const page = await open(t, `/ranges/${name}`);
  const errors = await page.evaluate(() =>
    [{ playbackRate: 33 }, { playbackRate: -1 }, { currentTime: NaN }].map((change) => {
      try {
        return Object.assign(video, change) && "accepted";
      } catch (error) {
        return error.name;
      }
    }),
  );
  assert.deepEqual(errors, ["NotSupportedError", "NotSupportedError", "TypeError"]);
  await page.evaluate(() => Promise.all([(video.playbackRate = 32), next("ended"), video.play()]));
  await assertShows(page, name, 599);
});

test("a new file takes the place of the old, whose promises are rejected", async (t) => {
  const other = encode("box.pav", join(FIXTURES, "box.y4m"));
  const page = await mount(t, {});
  const outcome = await page.evaluate(
    ([first, second]) => {
      video.src = first;
      const played = video.play().catch((error) => error.name);
      video.src = second;
      return played;
    },
    [WALK, `/ranges/${other}`],
  );
  assert.equal(outcome, "AbortError");
  await assertShows(page, other, 0);
  assert.deepEqual(await state(page, "videoWidth", "paused"), [128, true]);
});

test("removing it ends its worker, and putting it back finds its place", async (t) => {
  const page = await open(t, WALK);
  await seek(page, 1.4);
  const [worker] = page.workers();
  await Promise.all([
    new Promise((resolve) => worker.on("close", resolve)),
    page.evaluate(() => video.remove()),
  ]);
  await page.evaluate(() => void document.body.append(video));
  await assertShows(page, walk, 14);
});

test("the player and the file may both be of another origin", async (t) => {
  const other = await serve(FOLDER);
  t.after(other.close);
  const page = await open(t, other.origin + WALK, {}, { site: `${other.origin}/site` });
  await seek(page, 2);
  await assertShows(page, walk, 20);
});

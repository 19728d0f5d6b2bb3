import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { WALKERS, decoded, encode, path, visits } from "./support/clips.js";
import { assertNear, assertShows, open, seek } from "./support/player.js";
import { lengthen } from "./support/records.js";
import { awaitMarks } from "./support/timeline.js";

const walk = encode("front door.pav", WALKERS, "--keyint 12 --wall-clock 2026-03-01T08:00:00Z");
const scene = visits(600, [120, 160], [430, 470]);
const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };

const controlled = (t, name, options) => open(t, `/ranges/${name}`, { controls: "" }, options);
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const time = (page) => page.evaluate(() => video.snapshot().then(() => video.currentTime));

for (const options of ["--keyint 50", "--keyint 50 --lookahead 0", "--keyint 50 --lossless"]) {
  test(`the timeline shows two visits, and the buttons find them (${options})`, async (t) => {
    const page = await controlled(t, encode("visits.pav", scene, options));
    await page.waitForFunction(() => video.shadowRoot.querySelector("[role=slider]").ariaValueMax > 0);
    const isNear = (second, visit) => Math.abs(second - visit) <= 5;
    const showsVisits = (busy) =>
      [14, 45].every((visit) => busy.some((second) => isNear(second, visit))) &&
      busy.every((second) => isNear(second, 14) || isNear(second, 45));
    // The index's coarse outline is drawn first, until the records have been read.
    const busy = await awaitMarks(page, "busy", showsVisits);
    assert.ok(showsVisits(busy), `${busy}`);
    for (const [button, start] of [
      ["Next", 12],
      ["Next", 43],
      ["Next", 43],
      ["Previous", 12],
    ]) {
      await press(page, `${button} activity`);
      assertNear(await time(page), start, 3.5);
    }
  });
}

test("a large file's timeline comes from its index alone", async (t) => {
  // The walkers move in the first of twenty groups, and stand still in the others.
  const [header, ...pictures] = readFileSync(WALKERS, "latin1").split("FRAME\n");
  const y4m = [header, ...pictures.slice(0, 10), ...Array(190).fill(pictures[10])].join("FRAME\n");
  const source = encode("groups.pav", Buffer.from(y4m, "latin1"), "--lossless --keyint 10");
  const { count, original } = lengthen("large.pav", source, 40e6);
  const page = await controlled(t, "large.pav");
  assert.notDeepEqual(await awaitMarks(page, "busy"), []);
  await seek(page, count / 20);
  await press(page, "Next activity");
  // The timeline has 2048 parts, and the visit is somewhere in this one.
  const [start, part] = [Math.floor(await time(page)), Math.ceil(count / 10 / 2048) + 1];
  assert.ok(start >= Math.floor(count / 20));
  assert.ok(Array.from({ length: part }, (_, second) => original(10 * (start + second))).includes(0));
});

test("the keyboard does it all", async (t) => {
  const page = await controlled(t, walk);
  await page.keyboard.press("Tab");
  for (const [key, frame] of [
    [".", 1],
    [".", 2],
    [",", 1],
    ["End", 29],
    ["ArrowLeft", 0],
    ["PageUp", 3],
    ["Home", 0],
  ]) {
    await page.keyboard.press(key);
    await assertShows(page, walk, frame);
  }
  for (const key of ">>>>>>") await page.keyboard.press(key);
  assert.equal(await page.getByLabel("Speed").inputValue(), "32");
  await page.getByLabel("Speed").selectOption("0.25");
  assert.equal(await page.evaluate(() => video.playbackRate), 0.25);
  await page.keyboard.press("Space");
  await page.getByRole("button", { name: "Pause" }).press("Space");
  assert.deepEqual(await page.evaluate(() => heard.filter((type) => /^(play|pause)$/.test(type))), [
    "play",
    "pause",
  ]);

  const picture = page.getByRole("img", { name: "Video" });
  const whole = await picture.boundingBox();
  for (const key of ["+", "+", "Shift+ArrowRight"]) await page.keyboard.press(key);
  const zoomed = await picture.boundingBox();
  assertNear(zoomed.width, 4 * whole.width, 0.1);
  assert.ok(zoomed.x + zoomed.width / 2 < whole.width / 2);
  await page.keyboard.press("0");
  assert.deepEqual(await picture.boundingBox(), whole);
});

test("every control has a name, and Tab reaches each", async (t) => {
  const page = await controlled(t, walk);
  await seek(page, 2);
  const names = [];
  for (let stops = 0; stops < 12; stops++) {
    await page.keyboard.press("Tab");
    names.push(await page.evaluate(() => video.shadowRoot.activeElement?.ariaLabel));
  }
  assert.equal(
    names.join(", "),
    "Video player, Timeline, Previous activity, Previous frame, Play, Next frame, Next activity, Speed, " +
      "Zoom out, Zoom in, Save frame as PNG, Full screen",
  );
  assert.equal(await page.getByRole("slider").getAttribute("aria-valuetext"), "0:02 of 0:03");
  assert.equal(await page.locator("time").textContent(), "1 Mar 2026, 08:00:02 UTC");
});

test("a frame is saved as a PNG of its own pixels", async (t) => {
  const page = await controlled(t, walk);
  await seek(page, 1.7);
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Save frame as PNG")]);
  assert.equal(download.suggestedFilename(), "front door-000017.png");
  await download.saveAs(path("saved.png"));
  const saved = encode("saved.pav", readFileSync(path("saved.png")), "--lossless");
  assert.ok(decoded(saved, 0).equals(decoded(walk, 17)));
});

test("on a phone it fits, and works by tap, drag and pinch", async (t) => {
  const page = await controlled(t, walk, PHONE);
  for (const button of await page.getByRole("button").all()) {
    const { x, width, height } = await button.boundingBox();
    assert.ok(
      x >= 0 && x + width <= 360 && width >= 44 && height >= 44,
      await button.getAttribute("aria-label"),
    );
  }
  await page.getByRole("button", { name: "Next frame" }).tap();
  await assertShows(page, walk, 1);

  const session = await page.context().newCDPSession(page);
  async function swipe(...fingers) {
    for (let step = 0; step <= 4; step++) {
      const touchPoints = fingers.map(([from, to, y]) => ({ x: from + ((to - from) * step) / 4, y }));
      await session.send("Input.dispatchTouchEvent", {
        type: step ? "touchMove" : "touchStart",
        touchPoints,
      });
    }
    await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  }
  const { x, y, width } = await page.getByRole("slider").boundingBox();
  await swipe([x + 5, x + 0.75 * width, y + 20]);
  await page.waitForFunction(() => Math.abs(video.currentTime - 2.25) < 0.02);
  await assertShows(page, walk, 22);

  await swipe([150, 90, 100], [210, 270, 100]);
  await page.getByText("300%").waitFor();
  const picture = page.getByRole("img", { name: "Video" });
  const before = await picture.boundingBox();
  await swipe([100, 180, 100]);
  assertNear((await picture.boundingBox()).x, before.x + 80, 1);
  assert.ok(await page.evaluate(() => video.paused));
});

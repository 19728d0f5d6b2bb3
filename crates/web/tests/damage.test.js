import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { WALKERS, encode, path } from "./support/clips.js";
import { assertShows, mount, open, seek } from "./support/player.js";
import { frames, records, varint, withHeader } from "./support/records.js";
import { awaitMarks } from "./support/timeline.js";

const sound = encode("sound.pav", WALKERS, "--keyint 10 --lookahead 0");
const at = frames(sound);

function write(bytes) {
  writeFileSync(path("bad.pav"), bytes);
  return "bad.pav";
}

const original = () => readFileSync(path(sound));

for (const [what, spoil, frame] of [
  [
    "a wrong byte in a frame",
    (bytes) => bytes.fill(~bytes[at[14].end - 9], at[14].end - 9, at[14].end - 8),
    16,
  ],
  [
    "a wrong byte in a key frame",
    (bytes) => bytes.fill(~bytes[at[10].end - 9], at[10].end - 9, at[10].end - 8),
    12,
  ],
  ["a wiped stretch", (bytes) => bytes.fill(0, at[13].start + 3, at[16].start - 3), 17],
]) {
  test(`${what} is concealed as the command does it, and marked before it is played`, async (t) => {
    const name = write(spoil(original()));
    const page = await open(t, `/ranges/${name}`, { controls: "" });
    assert.deepEqual(await awaitMarks(page, "damaged"), [1]);
    assert.match(await page.getByRole("slider").getAttribute("aria-valuetext"), /damaged in 1 place/);
    await seek(page, frame / 10);
    await assertShows(page, name, frame);
    assert.ok(await page.getByText("Damaged", { exact: true }).isVisible());
    await page.evaluate(() => Promise.all([(video.playbackRate = 4), next("ended"), video.play()]));
    await assertShows(page, sound, 29);
    assert.ok(await page.getByText("Damaged", { exact: true }).isHidden());
  });
}

test("a file that was cut short plays its whole frames", async (t) => {
  const page = await open(t, `/ranges/${write(original().subarray(0, at[25].end - 4))}`, { controls: "" });
  assert.equal(await page.evaluate(() => video.duration), 2.5);
  assert.deepEqual(await awaitMarks(page, "damaged"), [2]);
  await seek(page, 9);
  await assertShows(page, sound, 24);
});

const splice = (start, count, bytes) =>
  withHeader("bad.pav", sound, (data) => data.toSpliced(start, count, ...bytes));

for (const [what, make, message] of [
  ["another format", () => write(readFileSync(WALKERS)), /^This is not a \.pav file\.$/],
  ["an empty file", () => write(""), /empty/],
  ["a missing file", () => "missing.pav", /no such file/],
  ["a file with no frame", () => write(original().subarray(0, records(sound)[1].end)), /no frames/],
  ["a file with half a frame", () => write(original().subarray(0, at[0].end - 99)), /no whole frame/],
  ["a later version", () => splice(0, 1, [2]), /needs a newer version/],
  ["an unknown feature", () => splice(1, 1, varint(2 ** 40)), /needs a newer version/],
  [
    "a huge picture",
    () => splice(3, 4, [...varint(16384), ...varint(16384)]),
    /too large to play in a browser/,
  ],
]) {
  test(`${what} gets a plain message`, async (t) => {
    const page = await mount(t, { src: `/ranges/${make()}`, controls: "" });
    await page.waitForFunction(() => heard.includes("error"));
    assert.match(await page.getByRole("alert").textContent(), message);
    assert.equal(await page.evaluate(() => video.error.code), 4);
    const outcomes = await page.evaluate(() =>
      Promise.all([video.play(), video.snapshot()].map((p) => p.catch((e) => e.name))),
    );
    assert.deepEqual(outcomes, ["NotSupportedError", "NotSupportedError"]);
  });
}

test("a later recording that needs a newer decoder stops only the playing of itself", async (t) => {
  const later = readFileSync(path(splice(0, 1, [2])));
  const page = await open(t, `/ranges/${write(Buffer.concat([original(), later]))}`);
  await seek(page, 2.5);
  await assertShows(page, sound, 25);
  await assert.rejects(seek(page, 4), /needs a newer version/);
});

test("however a file is spoiled, it plays to its end or is refused", async (t) => {
  const page = await mount(t, { controls: "" });
  const whole = readFileSync(path(encode("small.pav", WALKERS, "--keyint 8 --quality 10")));
  for (let seed = 0; seed < 30; seed++) {
    const random = (name, limit) => crc32(`${name} ${seed ** 5}`) % limit;
    const [start, length] = [random("start", seed % 2 ? whole.length : 80), random("length", 900)];
    const filling = [
      [],
      whole.subarray(random("from", whole.length)).subarray(0, length),
      Buffer.alloc(length),
    ][seed % 3];
    const bytes = [...whole.subarray(0, start), ...filling, ...whole.subarray(start + length)];
    const outcome = await page.evaluate(async (bytes) => {
      Object.assign(video, {
        srcObject: new Blob([Uint8Array.from(bytes)]),
        playbackRate: 32,
        currentTime: 1.5,
      });
      await Promise.allSettled([next("ended"), video.play()]);
      return video.error?.code ?? "ended";
    }, bytes);
    assert.ok(outcome === "ended" || outcome === 4, `seed ${seed} gave ${outcome}`);
  }
});

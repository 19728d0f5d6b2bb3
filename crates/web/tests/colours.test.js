import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { WALKERS, encode, path, tiff } from "./support/clips.js";
import { assertNear, assertShows, open, snapshot } from "./support/player.js";
import { withHeader } from "./support/records.js";

const words = (numbers) => Buffer.from(Uint16Array.from(numbers).buffer);

function raw(name, bytes, size, format) {
  writeFileSync(path("source.raw"), Buffer.from(bytes));
  return encode(name, path("source.raw"), `--size ${size} --pixel-format ${format} --lossless`);
}

const tagged = (source, ...tag) => withHeader("tagged.pav", source, (data) => [...data, ...tag]);
const colour = ({ range = 2, matrix = 2, primaries = 2, transfer = 2 }) => [
  1,
  5,
  range,
  0,
  matrix,
  primaries,
  transfer,
];
const reds = (rgba) => [...rgba].filter((_, at) => at % 4 === 0);

async function assertPixels(t, name, expected) {
  const shown = [...(await snapshot(await open(t, `/ranges/${name}`)))].filter((_, at) => at % 4 < 3);
  expected.flat().forEach((level, at) => assertNear(shown[at], level, 1));
}

test("the matrix and the range are the stream's", async (t) => {
  const red709 = raw("red.pav", [63, 102, 240], "1x1", "yuv444p");
  await assertPixels(t, tagged(red709, ...colour({ range: 1, matrix: 1 })), [255, 0, 0]);
  await assertPixels(t, tagged(red709, ...colour({ range: 1, matrix: 6 })), [233, 0, 2]);
  await assertPixels(t, tagged(red709, ...colour({ range: 2, matrix: 1 })), [239, 15, 15]);
});

test("a wide gamut and high dynamic range are brought to sRGB", async (t) => {
  // BT.2087's matrix takes sRGB's red to 0.6274, 0.0691 and 0.0164 of BT.2020's primaries.
  const red = raw("wide.pav", [207, 74, 34], "1x1", "rgb24");
  const [r, g, b] = await snapshot(
    await open(t, `/ranges/${tagged(red, ...colour({ primaries: 9, transfer: 13 }))}`),
  );
  assert.ok(r > 252 && g < 4 && b < 4, `${[r, g, b]}`);
  // BT.2408 puts an 18% grey card at 38% of both signals. That is 26 of white's 203 cd/m², or 100 in sRGB.
  const card = raw("card.pav", words([0, 0.38 * 65535]), "2x1", "gray16le");
  for (const transfer of [16, 18]) {
    const [black, grey] = reds(
      await snapshot(await open(t, `/ranges/${tagged(card, ...colour({ transfer }))}`)),
    );
    assert.equal(black, 0);
    assertNear(grey, 100, 2);
  }
});

test("a floating-point source's curve is undone", async (t) => {
  // With a toe of 0.06 and a peak of 15.3, the sample for a quarter of the range stands for 0.18.
  const curve = [5, 8, ...new Uint8Array(Float32Array.of(0.06, 15.3).buffer)];
  await assertPixels(
    t,
    tagged(raw("float.pav", words([16384]), "1x1", "gray16le"), ...curve),
    [118, 118, 118],
  );
});

test("each Bayer pattern is demosaiced", async (t) => {
  for (const pattern of ["rggb", "grbg", "gbrg", "bggr"]) {
    const mosaic = Array.from(
      { length: 16 },
      (_, at) => ({ r: 200, g: 100, b: 30 })[pattern[(at & 1) + (at & 4) / 2]],
    );
    await assertPixels(
      t,
      raw("mosaic.pav", mosaic, "4x4", `bayer_${pattern}8`),
      Array(16).fill([200, 100, 30]),
    );
  }
});

test("a TIFF whose 0 is white is shown so", async (t) => {
  const page = await open(
    t,
    `/ranges/${encode("white.pav", tiff([0, 55, 255, 9], { 262: 0 }), "--lossless")}`,
  );
  assert.deepEqual(reds(await snapshot(page)), [255, 200, 0, 246]);
});

test("a pixel's aspect widens the picture, but not the snapshot", async (t) => {
  const name = tagged(encode("walk.pav", WALKERS, "--frames 1"), 2, 2, 3, 2);
  const page = await open(t, `/ranges/${name}`);
  assert.deepEqual(await page.evaluate(() => [video.videoWidth, video.videoHeight]), [264, 144]);
  assert.deepEqual(await page.getByRole("img").boundingBox(), { x: 0, y: 0, width: 264, height: 144 });
  await assertShows(page, name, 0);
});

test("window and level choose the numbers that are shown, signed ones too", async (t) => {
  const name = raw("deep.pav", words([-1000, -100, 0, 100, 500]), "5x1", "gray16le_signed");
  const page = await open(t, `/ranges/${name}`, { controls: "" });
  const shows = (levels) =>
    page.waitForFunction((levels) => {
      const { data } = video.shadowRoot.querySelector("canvas").getContext("2d").getImageData(0, 0, 5, 1);
      return levels.every((level, at) => data[4 * at] === level);
    }, levels);
  await shows([124, 127, 128, 128, 129]);
  await page.getByRole("button", { name: "Fit" }).click();
  await shows([0, 153, 170, 187, 255]);
  assert.equal(await page.getByLabel("Window, as a number").inputValue(), "1500");
  for (const [label, number] of [
    ["Window", "400"],
    ["Level", "0"],
  ]) {
    await page.getByLabel(`${label}, as a number`).fill(number);
    await page.keyboard.press("Enter");
  }
  await shows([0, 64, 128, 191, 255]);
  assert.deepEqual(reds(await snapshot(page)), [0, 64, 128, 191, 255]);
  await page.getByRole("slider", { name: "Window" }).press("Home");
  await shows([0, 0, 255, 255, 255]);
  await page.getByRole("button", { name: "Reset" }).click();
  await shows([124, 127, 128, 128, 129]);
});

test("with fit-levels, deep grey opens spanning its numbers, and 8 bits stay as they are", async (t) => {
  for (const [bytes, format, expected] of [
    [words([100, 200, 355]), "gray16le", [0, 100, 255]],
    [[100, 110, 120], "gray", [100, 110, 120]],
  ]) {
    const page = await open(t, `/ranges/${raw("dim.pav", bytes, "3x1", format)}`, { "fit-levels": "" });
    assert.deepEqual(reds(await snapshot(page)), expected);
  }
});

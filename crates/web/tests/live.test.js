import assert from "node:assert/strict";
import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { WALKERS, encode, path } from "./support/clips.js";
import { transmit } from "./support/link.js";
import { assertShows, mount, open, seek, server } from "./support/player.js";
import { frames, lengthen, prolong } from "./support/records.js";

const source = encode("source.pav", WALKERS, "--lossless --keyint 10");

/** Writes `live.pav` as far as a frame of `name`, and some bytes into the next. */
function writer(name) {
  const [bytes, ends] = [readFileSync(path(name)), frames(name).map((frame) => frame.end)];
  let written = 0;
  rmSync(path("live.pav"), { force: true });
  return (frame) => {
    const end = frame < ends.length ? ends[frame] + 5 : bytes.length;
    appendFileSync(path("live.pav"), bytes.subarray(written, (written = end)));
  };
}

const reaches = (page, frame) =>
  page.waitForFunction((end) => Math.abs(video.currentTime - end) < 1e-4, (frame + 1) / 10);

for (const way of ["ranges", "plain", "unsized"]) {
  test(`it waits for a file, follows it, and ends with it (${way})`, async (t) => {
    const write = writer(source);
    const page = await mount(t, { src: `/${way}/live.pav`, live: "" });
    await page.getByRole("status").getByText("Waiting for the recording").waitFor();
    writeFileSync(path("live.pav"), "");
    for (const frame of [0, 3, 4, 21]) {
      write(frame);
      await reaches(page, frame);
      await assertShows(page, source, frame);
    }
    assert.deepEqual(await page.evaluate(() => [video.paused, video.ended]), [false, false]);
    write(Infinity);
    await page.waitForFunction(() => heard.includes("ended"));
    await assertShows(page, source, 29);
  });
}

test("it joins a long file at its end, and can go back and return", async (t) => {
  const { count, original } = lengthen("long.pav", source, 60e6);
  const write = writer("long.pav");
  write(count - 25);
  server.bytesSent = 0;
  const page = await open(t, "/ranges/live.pav", { live: "", controls: "" });
  await reaches(page, count - 25);
  await assertShows(page, source, original(count - 25));
  assert.ok(server.bytesSent < 4e6, `${server.bytesSent} bytes were sent`);

  await page.evaluate(() => video.pause());
  await seek(page, 123.4);
  write(count - 8);
  await page.waitForFunction((end) => video.duration > end, (count - 8) / 10);
  await assertShows(page, source, original(1234));
  await page.getByRole("button", { name: "Live", pressed: false }).click();
  await reaches(page, count - 8);
  await assertShows(page, source, original(count - 8));
});

test("it rides out a server's absence, and starts again with a file that is written anew", async (t) => {
  const write = writer(source);
  write(15);
  const page = await open(t, "/ranges/live.pav", { live: "" });
  server.isDown = true;
  await page.getByText("Waiting for the recording").waitFor();
  write(20);
  server.isDown = false;
  await reaches(page, 20);
  assert.equal(await page.getByText("Waiting for the recording").count(), 0);
  writer(source)(2);
  await reaches(page, 2);
  await assertShows(page, source, 2);
});

test("it says when the picture is not of the present", async (t) => {
  const write = writer(prolong("one-key.pav", source, 1000));
  write(997);
  const page = await mount(t, { live: "" });
  await page.getByRole("status").evaluate((status) => {
    const said = (globalThis.said = []);
    new MutationObserver(() => said.push(status.textContent)).observe(status, { childList: true });
    video.src = "/ranges/live.pav";
  });
  await reaches(page, 997);
  await assertShows(page, "one-key.pav", 997);
  await page.getByText("No new frames").waitFor();
  write(998);
  await reaches(page, 998);
  const said = await page.evaluate(() => globalThis.said);
  assert.equal(said[0], "Catching up…");
  assert.equal(said[said.indexOf("No new frames are coming.") + 1], "");
});

test("it shows what `receive` writes", async (t) => {
  const page = await mount(t, { src: "/ranges/received.pav", live: "" });
  t.after(await transmit(WALKERS, "received.pav", 30));
  await page.waitForFunction(() => video.ended);
  await assertShows(page, "received.pav", 29);
});

test("it follows a file whose sender has started again", async (t) => {
  const { count, original } = lengthen("part.pav", source, 2e6);
  const later = encode("later.pav", WALKERS, "--lossless --keyint 10 --start 20");
  const parts = ["part.pav", later].map((name) => readFileSync(path(name)));
  writeFileSync(path("restarted.pav"), Buffer.concat([parts[0], parts[0], parts[1]]));
  const write = writer("restarted.pav");
  write(2 * count - 3);
  const page = await open(t, "/ranges/live.pav", { live: "" });
  await reaches(page, 2 * count - 3);
  await assertShows(page, source, original(count - 3));
  write(2 * count + 4);
  await reaches(page, 2 * count + 4);
  await assertShows(page, source, 24);
});

test("it does not wait for a file of another format", async (t) => {
  writeFileSync(path("live.pav"), "<p>No such page.</p>".repeat(20));
  const page = await mount(t, { src: "/ranges/live.pav", live: "" });
  assert.match(await page.getByRole("alert").filter({ hasText: /./ }).textContent(), /not a \.pav file/);
});

import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { FIXTURES, FOLDER, decoded, path } from "./support/clips.js";
import { mount, newPage, snapshot } from "./support/player.js";
import { frames } from "./support/records.js";

cpSync(join(FIXTURES, "conformance"), FOLDER, { recursive: true });
const lines = readFileSync(path("decoded.sha256"), "utf8").trim().split("\n");
const hashes = Object.fromEntries(lines.map((line) => line.split("  ").reverse()));

test("every vector gives its hash, and has no damage", async (t) => {
  const page = await newPage(t, "/");
  const found = await page.evaluate(async (names) => {
    const { default: init, Cursor, Opening, Share } = await import("/source/lib/codec/codec.js");
    await init({ module_or_path: "/site/polyadic.wasm" });
    const found = {};
    for (const name of names) {
      const bytes = new Uint8Array(await (await fetch(`/plain/${name}`)).arrayBuffer());
      const [opening, samples] = [Opening.read(bytes, Share.Whole), []];
      const addDamage = () => samples.push("damaged");
      const cursor = new Cursor(opening, { offset: 0, frame: 0, time: 0 }, { addDamage });
      cursor.push(bytes.subarray(cursor.offset));
      cursor.finish();
      for (let frame = 0; !cursor.scan({ frame }) && cursor.decode({ frame }); frame++) {
        samples.push(cursor.shot(opening).samples());
      }
      const hash = await crypto.subtle.digest("SHA-256", await new Blob(samples).arrayBuffer());
      found[name] = Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, "0")).join("");
    }
    return found;
  }, Object.keys(hashes));
  assert.ok(lines.length > 0);
  assert.deepEqual(found, hashes);
});

// The command leaves these as numbers, where the player makes light of them. colours.test.js has them.
const SHOWN_OTHERWISE = /mosaic|file-float|file-colour/;

test("the element shows each vector's last frame as the command decodes it", async (t) => {
  const page = await mount(t, {});
  for (const name of Object.keys(hashes)) {
    await page.evaluate(async (name) => {
      video.src = `/ranges/${name}`;
      await next("loadedmetadata");
      video.currentTime = video.duration;
    }, name);
    const [shown, expected] = [await snapshot(page), decoded(name, frames(name).length - 1)];
    assert.equal(shown.length, expected.length, name);
    // Deep samples are rounded to 8 bits at another step.
    const worst = shown.reduce((worst, byte, at) => Math.max(worst, Math.abs(byte - expected[at])), 0);
    assert.ok(worst <= 1 || SHOWN_OTHERWISE.test(name), `${name} is off by ${worst}`);
  }
});

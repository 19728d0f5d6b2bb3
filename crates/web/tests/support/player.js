// Gives a file of tests a server and a browser, and each test a page that must raise no error.

import assert from "node:assert/strict";
import { after } from "node:test";
import { launch } from "./browser.js";
import { FOLDER, decoded } from "./clips.js";
import { serve } from "./server.js";

export const server = await serve(FOLDER);
const browser = await launch();
after(() => browser.close().finally(server.close));

const EVENTS =
  "loadedmetadata durationchange resize play playing pause seeking seeked timeupdate ended error";

export async function newPage(test, url, options = {}) {
  const page = await browser.newPage({ locale: "en-GB", timezoneId: "UTC", ...options });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  page.setDefaultTimeout(60_000);
  test.after(async () => {
    await page.close();
    assert.deepEqual(errors, []);
  });
  await page.goto(server.origin + url);
  return page;
}

/** A page with an element, which its scripts know as `globalThis.video`. They find its events in `heard`. */
export async function mount(test, attributes, { site = "/site", ...options } = {}) {
  const page = await newPage(test, "/", options);
  await page.evaluate(
    async ([attributes, events, site]) => {
      const video = document.body.appendChild(document.createElement("polyadic-video"));
      const heard = [];
      events.forEach((type) => video.addEventListener(type, () => heard.push(type)));
      Object.entries(attributes).forEach(([name, value]) => video.setAttribute(name, value));
      const next = (type) =>
        new Promise((resolve, reject) => {
          video.addEventListener(type, () => resolve(), { once: true });
          video.addEventListener("error", () => reject(new Error(video.error.message)), { once: true });
        });
      Object.assign(globalThis, { video, heard, next });
      await import(`${site}/polyadic.js`);
    },
    [attributes, EVENTS.split(" "), site],
  );
  return page;
}

/** The same, once the file is open. */
export async function open(test, src, attributes = {}, options = {}) {
  const page = await mount(test, { src, ...attributes }, options);
  await page.evaluate(() => video.snapshot().then(() => {}));
  return page;
}

export function seek(page, time) {
  return page.evaluate((time) => ((video.currentTime = time), next("seeked")), time);
}

/** The shown frame's RGBA. */
export async function snapshot(page) {
  const text = await page.evaluate(async () => {
    const { data } = await document.querySelector("polyadic-video").snapshot();
    return btoa(Array.from(data, (byte) => String.fromCharCode(byte)).join(""));
  });
  return Buffer.from(text, "base64");
}

/** Checks the shown frame against what the command decodes. */
export async function assertShows(page, name, frame) {
  assert.ok((await snapshot(page)).equals(decoded(name, frame)), `frame ${frame} of ${name} is not shown`);
}

export function assertNear(actual, expected, tolerance = 1e-6) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not within ${tolerance} of ${expected}`);
}

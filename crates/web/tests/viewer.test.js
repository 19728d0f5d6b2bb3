import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { WALKERS, encode, path, tiff } from "./support/clips.js";
import { assertShows, newPage, server } from "./support/player.js";
import { SITE } from "./support/server.js";

const walk = encode("walk.pav", WALKERS);

test("the whole site is at most 350 kB gzipped", (t) => {
  const bytes = readdirSync(SITE).reduce(
    (sum, name) => sum + gzipSync(readFileSync(join(SITE, name))).length,
    0,
  );
  t.diagnostic(`${bytes} bytes`);
  assert.ok(bytes <= 350_000);
});

test("npm packs every file", () => {
  const [{ files }] = JSON.parse(execFileSync("npm", ["pack", "--dry-run", "--json"], { cwd: SITE }));
  assert.deepEqual(files.map((file) => file.path).sort(), readdirSync(SITE).sort());
});

test("an address can be typed, or linked to with a time, under a strict policy", async (t) => {
  server.policy = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";
  t.after(() => (server.policy = undefined));
  const page = await newPage(t, "/site/index.html");
  await page.getByLabel("Address of a recording").fill(`/ranges/${walk}`);
  await page.getByRole("button", { name: "Watch" }).click();
  await page.getByText("10 fps · transform").waitFor();
  await assertShows(page, walk, 0);
  await page.goto(`${page.url()}&t=2.1`);
  await assertShows(page, walk, 21);
  await page.keyboard.press(".");
  await assertShows(page, walk, 22);
});

test("a dropped file plays, and its name and description stay text", async (t) => {
  const markup = '<img src="x" onerror="document.body.remove()">';
  const bytes = [
    ...readFileSync(path(encode("described.pav", tiff([1, 2, 3, 4], { 270: markup }), "--lossless"))),
  ];
  const page = await newPage(t, "/site/index.html");
  const dataTransfer = await page.evaluateHandle(
    ([bytes, name]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], name));
      return transfer;
    },
    [bytes, `${markup}.pav`],
  );
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await assertShows(page, "described.pav", 0);
  assert.equal(await page.getByRole("heading", { level: 1 }).textContent(), `${markup}.pav`);
  await page.getByText("Description").click();
  assert.equal(await page.locator("pre").innerText(), markup);
  assert.equal(await page.locator("img[src=x]").count(), 0);
});

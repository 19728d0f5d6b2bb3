// A web server on loopback, for the built player and a folder of recordings.

import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { pipeline } from "node:stream/promises";

export const ROOT = join(import.meta.dirname, "../../../..");
export const SITE = join(ROOT, "target/web");

const TYPES = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};
const BLANK = '<!doctype html><meta name="viewport" content="width=device-width"><body style="margin:0">';

/**
 * Serves `folder` three ways: `/ranges/`, `/plain/` without ranges, and `/unsized/` without a length either.
 * `/site/` is the player, `/source/` its scripts unbundled, and `/` an empty page. Any origin may read them.
 */
export async function serve(folder) {
  const folders = {
    ranges: folder,
    plain: folder,
    unsized: folder,
    site: SITE,
    source: join(ROOT, "crates/web/js"),
  };
  const server = { origin: "", bytesSent: 0, isDown: false, policy: undefined, close: undefined };
  const http = createServer(async (request, response) => {
    const [, way, ...names] = decodeURIComponent(new URL(request.url, server.origin).pathname).split("/");
    response.setHeader("Access-Control-Allow-Origin", "*");
    if (server.policy) response.setHeader("Content-Security-Policy", server.policy);
    if (!way) return response.writeHead(200, { "Content-Type": "text/html" }).end(BLANK);
    if (server.isDown && folders[way] === folder) return response.writeHead(503).end();
    const path = join(folders[way] ?? folder, ...names);
    const { size } = await stat(path).catch(() => ({}));
    if (size === undefined) return response.writeHead(404).end();

    const range = way === "ranges" && request.headers.range?.match(/^bytes=(\d+)-(\d+)$/);
    const [start, end] = range ? [Number(range[1]), Math.min(range[2], size - 1)] : [0, size - 1];
    if (range && start >= size) return response.writeHead(416, { "Content-Range": `bytes */${size}` }).end();
    response.writeHead(range ? 206 : 200, {
      "Content-Type": TYPES[extname(path)] ?? "application/octet-stream",
      ...(range && { "Content-Range": `bytes ${start}-${end}/${size}` }),
      ...(way !== "unsized" && { "Content-Length": end - start + 1 }),
    });
    if (request.method === "HEAD" || size === 0) return response.end();
    const file = createReadStream(path, { start, end }).on(
      "data",
      (bytes) => (server.bytesSent += bytes.length),
    );
    // The player hangs up on what it no longer wants.
    await pipeline(file, response).catch(() => {});
  });
  await new Promise((resolve) => http.listen(0, "127.0.0.1", resolve));
  server.origin = `http://127.0.0.1:${http.address().port}`;
  server.close = () => http.close().closeAllConnections();
  return server;
}

// The worker: it serves one file to one element.

/** @import { Notice, Request } from "./types.js" */
import init from "../codec/codec.js";
import { Failure } from "../failure.js";
import { Recording } from "./recording.js";

/** @type {Promise<Recording> | undefined} */
let recording;
/** @type {Promise<void> | undefined} */
let measured;
/** @type {Promise<void> | undefined} */
let explored;
let showing = new AbortController();

addEventListener("message", (/** @type {MessageEvent<Request>} */ { data: request }) => {
  if (request.type === "open") {
    recording = open(request.file, request.isLive);
    measured = recording.then((opened) => opened.measure()).catch(fail);
  } else {
    showing.abort();
    const { signal } = (showing = new AbortController());
    show(request, signal).catch((error) => signal.aborted || fail(error));
  }
});

/**
 * @param {string | Blob} file
 * @param {boolean} isLive
 */
async function open(file, isLive) {
  await init({ module_or_path: new URL("./polyadic.wasm", import.meta.url) });
  return Recording.open(file, isLive, tell);
}

/**
 * @param {Request & { type: "show" }} request
 * @param {AbortSignal} signal
 */
async function show(request, signal) {
  const opened = await recording;
  const frame = await opened?.show(request, signal);
  tell({ type: "shown", id: request.id, frame }, frame ? [frame.image.data.buffer] : []);
  // The timeline's bytes must not hold up the first picture's.
  explored ??= measured?.then(() => opened?.explore()).catch(fail);
}

/**
 * @param {Notice} notice
 * @param {Transferable[]} [transfer]
 */
function tell(notice, transfer = []) {
  postMessage(notice, { transfer });
}

/** @param {unknown} error */
function fail(error) {
  const { code, message } = Failure.from(error);
  tell({ type: "failed", code, message });
}

// Saves the shown frame as a PNG.

/** @import { PolyadicVideoElement } from "../../polyadic.js" */
import { make } from "../dom.js";

/** A download has surely begun after this long, and its address can go. */
const KEEP_MS = 60_000;

/**
 * @param {PolyadicVideoElement} video
 * @param {() => number | undefined} frame the shown frame's number
 */
export async function saveFrame(video, frame) {
  const image = await video.snapshot();
  const download = `${stem(video)}-${`${frame() ?? 0}`.padStart(6, "0")}.png`;
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  const href = URL.createObjectURL(await canvas.convertToBlob({ type: "image/png" }));
  make("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}

/** @param {PolyadicVideoElement} video */
function stem({ src, srcObject }) {
  let name = srcObject instanceof File ? srcObject.name : "";
  if (!srcObject && src.startsWith("http")) {
    name = new URL(src).pathname.replace(/.*\//, "");
    try {
      name = decodeURIComponent(name);
    } catch {
      // A stray percent sign is part of the name.
    }
  }
  return name.replace(/\.pav$/i, "") || "frame";
}

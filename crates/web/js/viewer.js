// The viewer's page: it hands the element a file that was dropped, chosen, or named by `?src=`.

import { PolyadicVideoElement } from "./polyadic.js";

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 */
function find(selector, type) {
  const element = document.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`The page has no ${selector}.`);
  return element;
}

const video = find("polyadic-video", PolyadicVideoElement);
const chooser = find("#file", HTMLInputElement);
const part = (/** @type {string} */ id) => find(`#${id}`, HTMLElement);

/** @param {string} name */
function present(name) {
  part("name").textContent = name;
  document.title = `${name} · polyadic`;
  part("format").textContent = "";
  part("welcome").hidden = part("about").hidden = true;
  video.hidden = false;
  video.focus(/** @type {FocusOptions} */ ({ focusVisible: false }));
}

/** @param {File | undefined} file */
function openFile(file) {
  if (!file) return;
  history.replaceState(null, "", location.pathname);
  video.srcObject = file;
  present(file.name);
}

video.addEventListener("loadedmetadata", () => {
  if (!video.info) return;
  const { format, frameRate, method, description } = video.info;
  part("format").textContent =
    `${format.replace("x", "×")} · ${Number(frameRate.toPrecision(4))} fps · ${method}`;
  part("description").textContent = description;
  part("about").hidden = !description;
});

document
  .querySelectorAll(".open")
  .forEach((button) => button.addEventListener("click", () => chooser.click()));
chooser.addEventListener("change", () => {
  openFile(chooser.files?.[0]);
  chooser.value = "";
});

addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  openFile(event.dataTransfer?.files[0]);
});

part("unserved").remove();
const query = new URLSearchParams(location.search);
const src = query.get("src");
if (src) {
  Object.assign(video, { src, live: query.has("live") });
  if (Number.isFinite(parseFloat(query.get("t") ?? ""))) video.currentTime = parseFloat(query.get("t") ?? "");
  present(src.replace(/[?#].*/, "").replace(/.*\//, "") || src);
}

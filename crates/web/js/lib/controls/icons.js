// Buttons, and the drawings on them.

import { make, setAttributes } from "../dom.js";

const SVG = "http://www.w3.org/2000/svg";
const LENS = "M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5l5 5M8 10.5h5";

const ICONS = {
  play: "M8 5.5v13l10.5-6.5z",
  pause: "M7 5.5h2.5v13H7zM14.5 5.5H17v13h-2.5z",
  stepBack: "M13 7l-6.5 5 6.5 5zM17.5 7v10",
  stepOn: "M11 7l6.5 5-6.5 5zM6.5 7v10",
  eventBack: "M7 8l-4 4 4 4M12 10v4M16 6v12M20 9v6",
  eventOn: "M17 8l4 4-4 4M12 10v4M8 6v12M4 9v6",
  zoomOut: LENS,
  zoomIn: `${LENS}M10.5 8v5`,
  save: "M12 4v11M7.5 10.5l4.5 4.5 4.5-4.5M5 19.5h14",
  fullScreen: "M4.5 9V4.5H9M15 4.5h4.5V9M19.5 15v4.5H15M9 19.5H4.5V15",
};

/** @typedef {keyof typeof ICONS} Icon */

/**
 * @param {string} label
 * @param {string} key the shortcut, as it is typed
 * @param {Icon} icon
 * @param {() => void} action
 */
export function iconButton(label, key, icon, action) {
  const svg = document.createElementNS(SVG, "svg");
  setAttributes(svg, { viewBox: "0 0 24 24", "aria-hidden": "true" });
  svg.append(document.createElementNS(SVG, "path"));
  const button = make("button", { type: "button", "aria-keyshortcuts": key === "+" ? "Plus" : key }, svg);
  button.addEventListener("click", action);
  relabel(button, label, key, icon);
  return button;
}

/**
 * @param {HTMLButtonElement} button
 * @param {string} label
 * @param {string} key
 * @param {Icon} icon
 */
export function relabel(button, label, key, icon) {
  setAttributes(button, { "aria-label": label, title: `${label} (${key})` });
  button.querySelectorAll("path").forEach((path) => setAttributes(path, { d: ICONS[icon] }));
}

// What the viewer can ask for, and the key for each.

/** @import { PolyadicVideoElement } from "../../polyadic.js" */
/** @import { Playback } from "../playback.js" */
/** @import { Zoom } from "./zoom.js" */
import { eventTimes } from "./events.js";
import { saveFrame } from "./save.js";

export const RATES = [0.25, 0.5, 1, 2, 4, 8, 16, 32];
const SKIP_SECONDS = 5;
const PAN_PIXELS = 60;
/** Going back passes over an event that began this recently, as a music player's button does. */
const JUST_BEGUN_SECONDS = 0.5;

/**
 * @param {PolyadicVideoElement} video
 * @param {() => Playback | undefined} playback
 * @param {Zoom} zoom
 */
export function commands(video, playback, zoom) {
  const events = () => {
    const timeline = playback()?.timeline;
    return timeline ? eventTimes(timeline) : [];
  };
  const seek = (/** @type {number | undefined} */ time) => time === undefined || playback()?.seek(time);
  const setRate = (/** @type {number | undefined} */ rate) =>
    (video.playbackRate = rate ?? video.playbackRate);
  // The screen already says why a file cannot be played.
  const ignore = () => {};
  return {
    toggle: () => (video.paused ? video.play().catch(ignore) : video.pause()),
    stepBack: () => video.step(-1),
    stepOn: () => video.step(1),
    eventBack: () => seek(events().findLast((time) => time < video.currentTime - JUST_BEGUN_SECONDS)),
    eventOn: () => seek(events().find((time) => time > video.currentTime)),
    skipBack: () => seek(video.currentTime - SKIP_SECONDS),
    skipOn: () => seek(video.currentTime + SKIP_SECONDS),
    leapBack: () => seek(video.currentTime - video.duration / 10),
    leapOn: () => seek(video.currentTime + video.duration / 10),
    toStart: () => seek(0),
    toEnd: () => (playback()?.timeline?.isGrowing ? playback()?.follow() : seek(video.duration)),
    slower: () => setRate(RATES.findLast((rate) => rate < video.playbackRate)),
    faster: () => setRate(RATES.find((rate) => rate > video.playbackRate)),
    zoomIn: () => zoom.scale(2),
    zoomOut: () => zoom.scale(1 / 2),
    zoomFit: () => zoom.reset(),
    panLeft: () => zoom.pan(PAN_PIXELS, 0),
    panRight: () => zoom.pan(-PAN_PIXELS, 0),
    panUp: () => zoom.pan(0, PAN_PIXELS),
    panDown: () => zoom.pan(0, -PAN_PIXELS),
    save: () => saveFrame(video, () => playback()?.frame?.frame).catch(ignore),
    fullScreen: () =>
      (video.matches(":fullscreen") ? document.exitFullscreen() : video.requestFullscreen?.())?.catch(ignore),
  };
}

/** @typedef {keyof ReturnType<typeof commands>} Command */

/** @type {Record<string, Command | undefined>} */
const KEYS = {
  " ": "toggle",
  k: "toggle",
  ",": "stepBack",
  ".": "stepOn",
  p: "eventBack",
  n: "eventOn",
  arrowleft: "skipBack",
  arrowright: "skipOn",
  pagedown: "leapBack",
  pageup: "leapOn",
  home: "toStart",
  end: "toEnd",
  "<": "slower",
  ">": "faster",
  "+": "zoomIn",
  "=": "zoomIn",
  "-": "zoomOut",
  0: "zoomFit",
  "shift arrowleft": "panLeft",
  "shift arrowright": "panRight",
  "shift arrowup": "panUp",
  "shift arrowdown": "panDown",
  s: "save",
  f: "fullScreen",
};

/** @type {Record<string, Command | undefined>} */
const SLIDER_KEYS = { arrowdown: "skipBack", arrowup: "skipOn" };

/**
 * The command of a key, unless that is the browser's or the focused control's own.
 * @param {KeyboardEvent} event
 */
export function commandFor(event) {
  const [target, key] = [event.composedPath()[0], event.key.toLowerCase()];
  if (event.ctrlKey || event.metaKey || event.altKey || !(target instanceof Element)) return undefined;
  const isNavigation = key.length > 1;
  if (target.matches("[type=number]") || (target.matches("input, select") && isNavigation)) return undefined;
  if (target.matches("button, select") && key === " ") return undefined;
  const name = event.shiftKey && isNavigation ? `shift ${key}` : key;
  return KEYS[name] ?? (target.matches("[role=slider]") ? SLIDER_KEYS[name] : undefined);
}

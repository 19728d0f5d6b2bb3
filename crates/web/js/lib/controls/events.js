// The moments at which something starts to happen.

/** @import { Timeline } from "../worker/types.js" */

/** An event starts when activity rises above the one level, and has ended below the other. */
const THRESHOLD = { start: 0.3, end: 0.15 };
/** A lull that is shorter belongs to the same event. */
const LULL_SECONDS = 1;

/** @param {Timeline} timeline */
export function eventTimes({ activity, duration }) {
  const times = [];
  let busyAt = -Infinity;
  for (const [at, level] of activity.entries()) {
    const time = (at / activity.length) * duration;
    const isUnderWay = time - busyAt <= LULL_SECONDS + duration / activity.length;
    if (level <= (isUnderWay ? THRESHOLD.end : THRESHOLD.start)) continue;
    if (!isUnderWay) times.push(time);
    busyAt = time;
  }
  return times;
}

// The moments at which something starts to happen.

/** @import { Timeline } from "../worker/types.js" */

/** Activity starts above the first share of the way from quiet to the top, and has ended below the second. */
const THRESHOLD = { start: 0.3, end: 0.15 };
/** A lull that is shorter belongs to the same event. */
const LULL_SECONDS = 1;

/** @param {Timeline} timeline */
export function eventTimes({ activity, duration }) {
  const quiet = activity.slice().sort()[Math.floor(activity.length / 5)];
  const times = [];
  let busyAt = -Infinity;
  for (const [at, level] of activity.entries()) {
    const [time, share] = [(at / activity.length) * duration, (level - quiet) / (1 - quiet)];
    const isUnderWay = time - busyAt <= LULL_SECONDS + duration / activity.length;
    if (!(share > (isUnderWay ? THRESHOLD.end : THRESHOLD.start))) continue;
    if (!isUnderWay) times.push(time);
    busyAt = time;
  }
  return times;
}

// Times, as the controls show and say them.

/**
 * `1:02:03` or `2:03`, and hundredths if `isFine`.
 * @param {number} seconds
 * @param {{ isFine?: boolean }} [manner]
 */
export function clock(seconds, { isFine = false } = {}) {
  const hundredths = Math.floor((seconds || 0) * 100 + 1e-3);
  const [hours, minutes, whole] = [
    hundredths / 360_000,
    (hundredths / 6000) % 60,
    (hundredths / 100) % 60,
  ].map(Math.floor);
  const two = (/** @type {number} */ count) => `${count}`.padStart(2, "0");
  const coarse = `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(whole)}`;
  return isFine ? `${coarse}.${two(hundredths % 100)}` : coarse;
}

const TIME_OF_DAY = new Intl.DateTimeFormat(undefined, {
  year: "numeric",
  month: "short",
  day: "numeric",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
  timeZoneName: "short",
});

/** @param {Date} date */
export function timeOfDay(date) {
  return TIME_OF_DAY.format(date);
}

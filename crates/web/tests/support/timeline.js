// What the timeline's picture shows.

/** The seconds, rounded down, over which it has a tall bar and over which it has a mark of damage. */
export function marks(page) {
  return page.getByRole("slider", { name: "Timeline" }).evaluate((slider) => {
    const canvas = slider.querySelector("canvas");
    const seconds = (y, isMarked) => {
      const { data } = canvas.getContext("2d").getImageData(0, y, canvas.width, 1);
      const columns = [...Array(canvas.width).keys()].filter((x) =>
        isMarked(data.subarray(4 * x, 4 * x + 4)),
      );
      return [...new Set(columns.map((x) => Math.floor(((x + 0.5) / canvas.width) * slider.ariaValueMax)))];
    };
    return {
      busy: seconds(canvas.height / 2, ([red, , blue, alpha]) => alpha > 0 && blue > red),
      damaged: seconds(1, ([red, , blue, alpha]) => alpha > 0 && red > blue),
    };
  });
}

/** Waits until the timeline's marks of this kind are as wanted, and gives them. By default any mark will do. */
export async function awaitMarks(page, kind, isWanted = (found) => found.length > 0) {
  let found = [];
  for (let tries = 0; tries < 1000; tries++) {
    found = (await marks(page))[kind];
    if (isWanted(found)) break;
    await page.evaluate(() => new Promise(requestAnimationFrame));
  }
  return found;
}

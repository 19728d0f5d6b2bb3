// Ways to give the worker's other work its turn.

/** How long the worker computes before it looks for messages. */
const TURN_MS = 12;

const channel = new MessageChannel();
/** @type {(() => void)[]} */
const resting = [];
let turnStarted = 0;

channel.port1.onmessage = () => {
  turnStarted = performance.now();
  resting.shift()?.();
};

/** Lets messages in, if this turn is over. A timer would add 4 ms each time. */
export async function breathe() {
  if (performance.now() - turnStarted < TURN_MS) return;
  await new Promise((resolve) => {
    resting.push(() => resolve(undefined));
    channel.port2.postMessage(undefined);
  });
}

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

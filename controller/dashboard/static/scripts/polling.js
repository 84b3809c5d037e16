// Repeats one task, never two at once, and not while the page is out of sight.

const SHORTEST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 5000;
// A busy controller answers slowly, and is then asked less often.
const PAUSE_PER_WAIT = 5;

let isUrgent = false;
let endPause = () => {};

export async function poll(task) {
  document.addEventListener("visibilitychange", hurry);
  for (;;) {
    const began = performance.now();
    isUrgent = false;
    await task();
    const rest = Math.min(PAUSE_PER_WAIT * (performance.now() - began), LONGEST_PAUSE_MS);
    if (!isUrgent) await pause(Math.max(rest, SHORTEST_PAUSE_MS));
  }
}

/** Starts the next round at once: the user has changed something. */
export function hurry() {
  isUrgent = true;
  endPause();
}

function pause(milliseconds) {
  return new Promise((resolve) => {
    endPause = resolve;
    if (!document.hidden) setTimeout(resolve, milliseconds);
  });
}

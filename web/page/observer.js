// What the library calls, within the worker, while it runs.

/** In milliseconds. The library reports each tile and each solve. */
const PROGRESS_INTERVAL = 50;

/** Of the request under way. */
export const run = { isCancelled: false, stage: "", reported: 0 };

/** @type {(stage: string, done: number, total: number) => void} */
export function progress(stage, done, total) {
  const now = performance.now();
  if (stage === run.stage && now - run.reported < PROGRESS_INTERVAL) return;
  Object.assign(run, { stage, reported: now });
  postMessage({ kind: "progress", stage, done, total });
}

/** @type {(message: string, isWarning: boolean) => void} */
export function notice(message, isWarning) {
  postMessage({ kind: "notice", message, isWarning });
}

/** @type {() => boolean} */
export function isCancelled() {
  return run.isCancelled;
}

/**
 * A panic ends the module at once, and may leave the request's promise unsettled.
 * @type {(message: string) => void}
 */
export function panicked(message) {
  postMessage({ kind: "done", fault: { message: `the pricer failed: ${message}`, isFatal: true } });
}

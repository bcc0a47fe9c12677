// The shapes that pass between the page and its worker.

/**
 * A job file's keys, each with its text as it would be typed.
 * @typedef {Map<string, string>} Job
 */

/**
 * @typedef {object} Catalogue
 * @property {{device: string, name: string, software: boolean}[]} devices The CPU, then any adapter.
 * @property {Record<string, string>} keys The help of each key of a job.
 * @property {Record<string, string[]>} words
 */

/** @typedef {{name: string, values: Float64Array}} Series */

/**
 * @typedef {object} Priced
 * @property {string} title
 * @property {Series[]} axes
 * @property {Series[]} measures The price, then each Greek; the last axis varies fastest.
 * @property {Record<string, number>} numbers The parameters that are no axes.
 * @property {string} precision
 * @property {string} device
 * @property {string} deviceName
 * @property {[string, string][]} summary
 */

/**
 * @typedef {{kind: "start", module: WebAssembly.Module}
 *   | {kind: "price", job: Job, files: Map<string, Uint8Array>}
 *   | {kind: "csv"}
 *   | {kind: "bench", seconds: number}} Request
 */

/**
 * `isFatal` says that the worker cannot be used again.
 * @typedef {{message: string, key?: string | null, isFatal?: boolean}} Fault
 */

/** @typedef {{kind: "progress", stage: string, done: number, total: number}} Progress */
/** @typedef {{kind: "notice", message: string, isWarning: boolean}} Notice */
/** @typedef {{kind: "done", value?: any, fault?: Fault}} Outcome */

export {};

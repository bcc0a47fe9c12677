// The job in the page's address.

/** @import { Job } from "./types.js" */

/** What the page shows when its address has no job. */
export const EXAMPLE = new Map(
  new URLSearchParams(
    "payoff=call&knock=out&strike=100&upper=130&maturity=1&spot=60:130:256" +
      "&vol=0.2&rate=0.03&rate_vol=0.05&reversion=0.1&corr=-0.9:0.9:64",
  ),
);

/** A plus stands for a space, except in an exponent and between calendars. */
const TRUE_PLUS = /(?<=\de)\+(?=\d)|(?<=^calendar=.*)\+/gi;

/**
 * With a `fault`, the job lacks a part that could not be read, and must not be priced.
 * @returns {{job: Job, warnings: string[], fault?: string}}
 */
export function readAddress() {
  /** @type {ReturnType<typeof readAddress>} */
  const read = { job: new Map(), warnings: [] };
  const parts = location.search.slice(1).split("&").filter(Boolean);
  for (const part of parts.map((part) => (part === "greeks" ? "greeks=all" : part))) {
    const [[name, text]] = new URLSearchParams(`&${part.replace(TRUE_PLUS, "%2B")}`);
    const key = name.toLowerCase().replaceAll("-", "_");
    if (!part.includes("=")) read.fault ??= `the address has '${name}', but each part must be KEY=VALUE, with a plain =`;
    else if (!text.trim()) read.warnings.push(`the address gives ${key} no value, so that part is left out`);
    else {
      if (read.job.has(key)) read.warnings.push(`the address gives ${key} more than once, and the last is taken`);
      read.job.set(key, text);
    }
  }
  return parts.length ? read : { job: EXAMPLE, warnings: [] };
}

/** @type {(text: string) => string} */
const encode = (text) => encodeURIComponent(text.toWellFormed()).replace(/%3A|%2C|%40/g, decodeURIComponent);

/** @type {number | undefined} */
let timer;

/**
 * Browsers limit how often an address may change, and a drag would pass that limit.
 * @param {Job} job
 */
export function writeAddress(job) {
  const query = [...job].map((pair) => pair.map(encode).join("=")).join("&");
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", `?${query}`), 150);
}

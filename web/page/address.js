// The job in the page's address.

/** @import { Job } from "./types.js" */

/** What the page shows when its address has no job. */
export const EXAMPLE = new Map(
  new URLSearchParams(
    "payoff=call&knock=out&strike=100&upper=130&maturity=1&spot=60:130:256" +
      "&vol=0.2&rate=0.03&rate_vol=0.05&reversion=0.1&corr=-0.9:0.9:64",
  ),
);

/** @returns {Job} */
export function readAddress() {
  const pairs = [...new URLSearchParams(location.search)].filter(([, text]) => text.trim());
  return new Map(pairs.length ? pairs.map(([key, text]) => [key.toLowerCase().replaceAll("-", "_"), text]) : EXAMPLE);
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

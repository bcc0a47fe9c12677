// Runs the library off the main thread, one request at a time.

/** @import { Fault, Priced, Request } from "./types.js" */

import { run } from "./observer.js";
import init, * as vasigrid from "./vasigrid.js";

/** The module's memory never shrinks, so a CSV leaves it in parts. */
const CSV_CELLS = 1 << 16;

/** @type {vasigrid.Priced | undefined} */
let priced;

/**
 * Browsers leave an adapter's description empty, but tell its vendor and architecture.
 * @returns {Promise<string>}
 */
async function adapterName() {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }).catch(() => null);
  const { vendor, architecture, description } = adapter?.info ?? {};
  return description || [vendor, architecture].filter(Boolean).join(" ") || "an unnamed adapter";
}

/** @type {(grid: vasigrid.Priced) => Priced} */
function unpack(grid) {
  /** @type {Omit<Priced, "axes" | "measures"> & {axes: string[], measures: string[]}} */
  const { axes, measures, ...rest } = JSON.parse(grid.describe());
  return {
    ...rest,
    axes: axes.map((name, index) => ({ name, values: grid.axis(index) })),
    measures: measures.map((name, index) => ({ name, values: grid.plane(index) })),
  };
}

/** @type {(grid: vasigrid.Priced) => Blob} */
function csv(grid) {
  const parts = [];
  for (let first = 0, part; (part = grid.csv(first, CSV_CELLS)).length > 0; first += CSV_CELLS) {
    parts.push(new Blob([part]));
  }
  return new Blob(parts, { type: "text/csv" });
}

/** @type {(request: Request) => Promise<any>} */
async function answer(request) {
  switch (request.kind) {
    case "start":
      await init({ module_or_path: request.module });
      return JSON.parse(await vasigrid.start(await adapterName()));
    case "price":
      priced?.free();
      priced = undefined;
      request.files.forEach((bytes, name) => vasigrid.upload(name, bytes));
      priced = await vasigrid.price([...request.job.keys()], [...request.job.values()]);
      return unpack(priced);
    case "csv":
      if (!priced) throw new Error("no grid is priced");
      return csv(priced);
    case "bench":
      return vasigrid.bench(request.seconds);
  }
}

/**
 * The library throws JSON. Anything else is a trap or a want of memory, after which its state is unknown.
 * @type {(thrown: unknown) => Fault}
 */
function faultOf(thrown) {
  return typeof thrown === "string" ? JSON.parse(thrown) : { message: `the pricer failed: ${thrown}`, isFatal: true };
}

addEventListener("message", async (/** @type {MessageEvent<Request | {kind: "cancel"}>} */ { data }) => {
  if (data.kind === "cancel") {
    run.isCancelled = true;
    return postMessage({ kind: "cancelling" });
  }
  Object.assign(run, { isCancelled: false, stage: "" });
  try {
    postMessage({ kind: "done", value: await answer(data) });
  } catch (thrown) {
    postMessage({ kind: "done", fault: faultOf(thrown) });
  }
});

addEventListener("unhandledrejection", ({ reason }) => postMessage({ kind: "done", fault: faultOf(reason) }));

// The button that runs the benchmark, and its table.

import { byId, make, save } from "./dom.js";
import { Engine } from "./engine.js";

/**
 * @typedef {object} DeviceRecord
 * @property {string} device
 * @property {string} precision
 * @property {boolean} software
 * @property {{workload: string, cells_per_second: {median: number}}[]} results By workload, then by rising size.
 * @property {{workload: string, error: string}[]} failures
 */

/** @type {(device: DeviceRecord) => string} */
const label = ({ device, precision, software }) => `${device} ${precision}${software ? " (software)" : ""}`;

/** @type {(devices: DeviceRecord[]) => void} */
function showScores(devices) {
  const workloads = new Set(devices.flatMap(({ results }) => results.map(({ workload }) => workload)));
  /** @type {(workload: string, device: DeviceRecord) => string} */
  const rate = (workload, { results }) => {
    const score = results.findLast((score) => score.workload === workload);
    return score ? String(Number((score.cells_per_second.median / 1e6).toPrecision(3))) : "no score";
  };
  /** @type {(head: string, tag: "th" | "td", cells: string[]) => HTMLElement} */
  const row = (head, tag, cells) => make("tr", {}, make("th", {}, head), ...cells.map((text) => make(tag, {}, text)));
  byId("scores").replaceChildren(
    make("caption", {}, "Million cells a second, at the largest size reached"),
    row("workload", "th", devices.map(label)),
    ...[...workloads].map((name) => row(name, "td", devices.map(rate.bind(null, name)))),
  );
  byId("scores").hidden = false;
}

/** @param {WebAssembly.Module} module */
export function offerBenchmark(module) {
  const [button, status] = [byId("bench"), byId("bench-status")];
  /** @type {Engine | undefined} */
  let engine;

  async function measure() {
    if (!byId("seconds").reportValidity()) return;
    if (byId("view").ariaBusy === "true") {
      [status.textContent, button.disabled] = ["Waiting for the price.", true];
      while (byId("view").ariaBusy === "true") await new Promise((wake) => setTimeout(wake, 100));
      button.disabled = false;
    }
    // A worker of its own leaves the priced grid alone. A job beside it would slow it, so the form waits.
    engine = new Engine(module);
    [button.textContent, byId("job").inert, byId("scores").hidden] = ["Stop", true, true];
    const { value, fault } = await engine.ask({ kind: "bench", seconds: byId("seconds").valueAsNumber }, (event) => {
      if (event.kind === "progress") status.textContent = `${event.stage}, ${event.done + 1} of ${event.total}`;
    });
    engine.stop("");
    [engine, button.textContent, byId("job").inert] = [undefined, "Run benchmark", false];
    if (fault) return void (status.textContent = fault.message);

    // The library knows no processor here, and the browser's compilers matter as much.
    const record = { ...JSON.parse(value), cpu: navigator.userAgent };
    /** @type {DeviceRecord[]} */
    const devices = record.devices;
    const failures = devices.flatMap((device) =>
      device.failures.map(({ workload, error }) => ` No score for ${workload} on ${label(device)}: ${error}.`),
    );
    save("vasigrid-bench.json", new Blob([JSON.stringify(record, null, 2), "\n"], { type: "application/json" }));
    status.textContent = `Saved as vasigrid-bench.json, for vasigrid bench --compare.${failures.join("")}`;
    showScores(devices);
  }

  button.onclick = () => (engine ? engine.stop("Stopped.") : measure());
  button.disabled = false;
}

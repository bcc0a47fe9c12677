// The page: the form's job goes to the worker, and what comes back goes to the plot and the summary.

/** @import { Catalogue, Fault, Job, Notice, Priced, Progress } from "./types.js" */

import { EXAMPLE, readAddress, writeAddress } from "./address.js";
import { offerBenchmark } from "./benchmark.js";
import { byId, make, save } from "./dom.js";
import { Engine, compile } from "./engine.js";
import { acceptFiles } from "./files.js";
import { Form } from "./form.js";
import { Plot } from "./plot.js";

/** A short address may leave these to the example. Any other key has the command's default. */
const REQUIRED = ["strike", "maturity", "vol", "rate", "spot"];

/**
 * The keys that a file takes the place of.
 * @type {Record<string, string[]>}
 */
const REPLACED = { curve: ["rate", "mean_rate"], vol_surface: ["vol", "vol_curve"] };

const HOW_TO_ADD_FILES = "an address holds only a file's name; drop a yield curve or a surface here, and type other lists";

/** @type {(fault: Fault | undefined) => void} */
function showFault(fault) {
  byId("error").textContent = fault ? `error: ${fault.message}` : "";
  byId("error").hidden = !fault;
}

/** @type {(notices: Omit<Notice, "kind">[]) => void} */
function showNotices(notices) {
  const warningsFirst = notices.toSorted((one, other) => Number(other.isWarning) - Number(one.isWarning));
  const items = warningsFirst.map(({ message, isWarning }) => {
    const className = isWarning ? "warning" : "note";
    return make("li", { className }, `${className}: ${message}`);
  });
  byId("notices").replaceChildren(...items);
}

/** @type {(progress: Progress) => void} */
function showProgress({ stage, done, total }) {
  byId("status").textContent = stage;
  // Solves may report nothing for a long time, and an empty bar would look stuck.
  if (done > 0) byId("progress").value = done / total;
  else byId("progress").removeAttribute("value");
  byId("progress").hidden = false;
}

/** @type {(priced: Priced, catalogue: Catalogue) => string} */
function whereItRan({ device, deviceName }, { devices: [, adapter] }) {
  if (device !== "cpu") return `Priced with WebGPU: ${deviceName}${device === "gpu" ? "" : ", and partly on the CPU"}.`;
  const reason = !adapter ? " This browser has no WebGPU." : adapter.software ? " WebGPU is only emulated here." : "";
  return `Priced on the CPU with ${deviceName}.${reason}`;
}

class Page {
  #engine;
  #catalogue;
  #form;
  #plot = new Plot();
  /** @type {Map<string, Uint8Array>} */
  #files = new Map();
  #isBusy = false;
  /** The form has changed since the last job was sent. */
  #isStale = false;
  /**
   * The keys that the address lacked; none once the user has changed the job.
   * @type {string[] | undefined}
   */
  #borrowed = [];
  /** Of the address, likewise. */
  #warnings;

  /**
   * @param {Engine} engine
   * @param {Catalogue} catalogue
   */
  constructor(engine, catalogue) {
    this.#engine = engine;
    this.#catalogue = catalogue;
    const { job, warnings, fault } = readAddress();
    this.#warnings = warnings;
    this.#form = new Form(catalogue, job, () => this.#changed());
    acceptFiles(
      (key, name, bytes) => this.#useFile(key, name, bytes),
      (message) => showFault({ message }),
    );
    byId("download").onclick = () => this.#download();
    if (!fault) return void this.#refresh();
    showFault({ message: fault });
    this.#show(undefined);
    byId("view").ariaBusy = "false";
  }

  /** @type {(key: string, name: string, bytes: Uint8Array) => void} */
  #useFile(key, name, bytes) {
    // Two folders may each have a data.csv.
    const isTaken = [...this.#form.job].some(([other, text]) => other !== key && text === name);
    const ownName = isTaken ? `${key}/${name}` : name;
    this.#files.set(ownName, bytes);
    REPLACED[key].filter((other) => this.#form.job.has(other)).forEach((other) => this.#form.set(other, ""));
    this.#form.set(key, ownName);
    this.#changed();
  }

  #changed() {
    [this.#borrowed, this.#warnings] = [undefined, []];
    writeAddress(this.#form.job);
    this.#refresh();
  }

  /** Prices until the plot shows the form's latest job. */
  async #refresh() {
    this.#isStale = true;
    if (this.#isBusy) return this.#engine.cancel();
    this.#isBusy = true;
    [byId("view").ariaBusy, byId("download").disabled] = ["true", true];
    while (this.#isStale) {
      this.#isStale = false;
      await this.#price(this.#form.job);
    }
    this.#isBusy = false;
    [byId("view").ariaBusy, byId("progress").hidden] = ["false", true];
  }

  /** @param {Job} job */
  async #price(job) {
    const start = performance.now();
    const message = `the address lacks ${this.#borrowed?.join(", ")}; the form shows what was taken instead`;
    const warnings = this.#borrowed?.length ? [...this.#warnings, message] : this.#warnings;
    const notices = warnings.map((message) => ({ message, isWarning: true }));
    const texts = [...job.values()];
    const files = new Map([...this.#files].filter(([name]) => texts.some((text) => text.includes(name))));
    const { value, fault } = await this.#engine.ask({ kind: "price", job, files }, (event) => {
      if (event.kind === "progress") return showProgress(event);
      notices.push(event);
      showNotices(notices);
    });
    if (fault && (this.#isStale || this.#borrow(job, fault))) return;
    if (fault?.message.includes("no file")) notices.push({ message: HOW_TO_ADD_FILES, isWarning: false });
    showNotices(notices);
    showFault(fault);
    this.#show(value);
    if (this.#isStale) return;
    this.#form.blame(fault);
    this.#form.follow(value?.numbers ?? {});
    byId("download").disabled = !value;
    if (value) performance.measure("redraw", { start });
  }

  /**
   * Takes from the example a key that the address's job cannot do without, and says whether it did.
   * @type {(job: Job, fault: Fault) => boolean}
   */
  #borrow(job, { key }) {
    if (!this.#borrowed || !key || !REQUIRED.includes(key) || job.has(key)) return false;
    this.#borrowed.push(key);
    this.#form.set(key, EXAMPLE.get(key) ?? "");
    writeAddress(this.#form.job);
    return (this.#isStale = true);
  }

  /**
   * With no grid, the last one goes too: beside the form it would pass for the new job's.
   * @param {Priced | undefined} priced
   */
  #show(priced) {
    byId("title").textContent = priced?.title ?? "No price";
    byId("status").textContent = priced ? whereItRan(priced, this.#catalogue) : "";
    byId("result").hidden = byId("measure").hidden = !priced;
    const lines = (priced?.summary ?? []).flatMap(([label, text]) => [make("dt", {}, label), make("dd", {}, text)]);
    byId("summary").replaceChildren(...lines);
    if (priced) this.#plot.show(priced);
  }

  async #download() {
    if (this.#isBusy) return;
    this.#isBusy = true;
    const { value, fault } = await this.#engine.ask({ kind: "csv" });
    this.#isBusy = false;
    if (value) save("vasigrid.csv", value);
    if (this.#isStale) this.#refresh();
    else showFault(fault);
  }
}

try {
  byId("status").textContent = "Loading the pricer";
  const module = await compile();
  const engine = new Engine(module);
  const { value, fault } = await engine.start();
  if (!value) throw new Error(fault?.message);
  new Page(engine, value);
  offerBenchmark(module);
} catch (error) {
  [byId("status").textContent, byId("view").ariaBusy] = ["", "false"];
  showFault(/** @type {Error} */ (error));
}

// The main thread's handle on a worker.
//
// A worker that awaits a GPU hears a cancellation, and keeps its pipelines. One that computes hears nothing, and a plain
// file server allows no shared memory to tell it by. That one is ended, and the next request starts another.

/** @import { Catalogue, Notice, Outcome, Progress, Request } from "./types.js" */
/** @typedef {(event: Progress | Notice) => void} Listener */

/** The milliseconds that a cancelled worker has to answer. A quick job ends within them, so a drag keeps redrawing. */
const GRACE = 200;

/** @returns {Promise<WebAssembly.Module>} */
export async function compile() {
  const response = await fetch("vasigrid_bg.wasm");
  if (!response.ok) throw new Error(`cannot load the pricer: HTTP status ${response.status}`);
  // Streaming needs a type that not every server gives.
  const isTyped = response.headers.get("content-type") === "application/wasm";
  return isTyped ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}

export class Engine {
  #module;
  /** @type {Worker | undefined} */
  #worker;
  /** @type {{listen: Listener, settle: (outcome: Outcome) => void, mayEnd: boolean} | undefined} */
  #pending;
  /** @type {number | undefined} */
  #deadline;
  #isCancelled = false;

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.#module = module;
  }

  /** @returns {Promise<Outcome & {value?: Catalogue}>} */
  start() {
    const worker = (this.#worker = new Worker("worker.js", { type: "module" }));
    worker.onmessage = ({ data }) => {
      if (data.kind === "done") this.#settle(data);
      else if (data.kind === "cancelling") clearTimeout(this.#deadline);
      else this.#pending?.listen(data);
    };
    worker.onerror = ({ message }) => this.stop(`the pricer failed: ${message ?? "its worker did not load"}`);
    return this.#send({ kind: "start", module: this.#module }, () => {});
  }

  /**
   * The last request must have settled.
   * @param {Request} request
   * @param {Listener} listen
   * @returns {Promise<Outcome>}
   */
  async ask(request, listen = () => {}) {
    this.#isCancelled = false;
    const { fault } = this.#worker ? { fault: undefined } : await this.start();
    if (fault) return { kind: "done", fault };
    if (this.#isCancelled) return { kind: "done", fault: { message: "interrupted" } };
    return this.#send(request, listen, true);
  }

  /** Makes the request under way settle soon. */
  cancel() {
    if (this.#isCancelled) return;
    this.#isCancelled = true;
    if (!this.#pending?.mayEnd) return;
    this.#worker?.postMessage({ kind: "cancel" });
    this.#deadline = setTimeout(() => this.stop("interrupted"), GRACE);
  }

  /**
   * Ends the worker, and fails any request with `message`.
   * @param {string} message
   */
  stop(message) {
    this.#settle({ kind: "done", fault: { message, isFatal: true } });
  }

  /**
   * @param {Request} request
   * @param {Listener} listen
   * @param {boolean} mayEnd Ending a worker that is only starting would gain nothing.
   * @returns {Promise<Outcome>}
   */
  #send(request, listen, mayEnd = false) {
    return new Promise((settle) => {
      this.#pending = { listen, settle, mayEnd };
      this.#worker?.postMessage(request);
    });
  }

  /** @param {Outcome} outcome */
  #settle(outcome) {
    clearTimeout(this.#deadline);
    if (outcome.fault?.isFatal && this.#worker) {
      this.#worker.onmessage = this.#worker.onerror = null;
      this.#worker.terminate();
      this.#worker = undefined;
    }
    this.#pending?.settle(outcome);
    this.#pending = undefined;
  }
}

// The form: a row for each key, which holds its text as the command would take it.

/** @import { Catalogue, Fault, Job } from "./types.js" */

import { byId, make } from "./dom.js";

/** The keys that always have a row, by their fieldset. Any other gets one once it is used. */
const GROUPS = {
  contract: ["payoff", "knock", "strike", "lower", "upper", "rebate", "maturity", "monitoring"],
  market: ["spot", "vol", "dividend", "rate", "rate_vol", "reversion", "corr"],
  pricing: ["greeks", "method", "device"],
};

/**
 * A slider's least value, greatest value and step.
 * @type {Map<string, number[]>}
 */
const SLIDERS = new Map(
  Object.entries({
    strike: [50, 150, 0.5],
    lower: [40, 120, 0.5],
    upper: [80, 200, 0.5],
    rebate: [0, 10, 0.1],
    maturity: [0.05, 5, 0.05],
    spot: [50, 150, 0.5],
    vol: [0.05, 0.8, 0.005],
    dividend: [0, 0.1, 0.001],
    rate: [-0.02, 0.1, 0.001],
    rate_vol: [0, 0.1, 0.001],
    reversion: [0, 2, 0.01],
    corr: [-1, 1, 0.01],
  }),
);

/** Their sliders follow the size of the underlying, which may be 1.1 or 5,000. */
const LEVELS = ["strike", "lower", "upper", "spot"];

/** Where the slider of a level that is not given waits, as a share of the spot. */
const EMPTY_LEVELS = { strike: 1, lower: 0.8, upper: 1.2 };

/** Keys that a page has no use for. */
const IDLE = ["threads", "key_rates"];

/** @typedef {{field: HTMLInputElement | HTMLSelectElement, slider?: HTMLInputElement}} Row */

export class Form {
  /** @type {Map<string, Row>} */
  #rows = new Map();
  #help;
  #words;
  #onChange;

  /**
   * @param {Catalogue} catalogue
   * @param {Job} job
   * @param {() => void} onChange
   */
  constructor({ keys, words }, job, onChange) {
    this.#help = new Map(Object.entries(keys));
    this.#words = new Map(
      Object.entries({
        ...words,
        knock: ["out", "in"],
        monitoring: ["continuous", "daily", "weekly", "monthly", "quarterly", "expiry"],
        greeks: ["all", "delta", "delta,gamma", "vega", "rho", "theta", "rate_vega", "cega"],
        device: ["auto", "cpu", "gpu"],
      }),
    );
    this.#onChange = onChange;
    for (const [group, names] of Object.entries(GROUPS)) names.forEach((key) => this.#add(key, group));
    job.forEach((text, key) => this.set(key, text));

    const others = Object.keys(keys).filter((key) => !this.#rows.has(key) && !IDLE.includes(key));
    byId("more").append(...others.map((key) => new Option(key)));
    byId("add").onclick = () => this.#row(byId("more").value).field.focus();
    byId("job").onsubmit = (/** @type {Event} */ event) => event.preventDefault();
  }

  /** @returns {Job} */
  get job() {
    return new Map([...this.#rows].flatMap(([key, { field }]) => (field.value.trim() ? [[key, field.value]] : [])));
  }

  /**
   * @param {string} key
   * @param {string} text Empty for the default.
   */
  set(key, text) {
    const { field } = this.#row(key);
    // A word of the address need not be one of ours: "DNT" is a payoff, and a wrong word must reach the library.
    if (field instanceof HTMLSelectElement && ![...field.options].some(({ value }) => value === text)) {
      field.append(new Option(text, text));
    }
    // An input would drop a line's end, and so join two numbers.
    field.value = field instanceof HTMLSelectElement ? text : text.replace(/[\r\n]+/g, " ");
    this.#placeSlider(key, text.trim() ? Number(text) : NaN);
  }

  /**
   * Sets the sliders by the library's reading, which knows 6M and 25%.
   * @param {Record<string, number>} numbers
   */
  follow(numbers) {
    Object.entries(numbers).forEach(([key, number]) => this.#placeSlider(key, number));
    const level = numbers.spot ?? numbers.strike;
    for (const [key, share] of Object.entries(EMPTY_LEVELS)) if (!this.job.has(key)) this.#placeSlider(key, share * level);
  }

  /**
   * Marks the one field at fault, if any, and offers a row for a key that the message asks for.
   * @param {Fault | undefined} fault
   */
  blame(fault) {
    const [faulty, wanted] = [fault?.key, /; give (\w+)$/.exec(fault?.message ?? "")?.[1]];
    if (faulty) this.#row(faulty);
    if (wanted && this.#help.has(wanted)) this.#row(wanted);
    this.#rows.forEach(({ field }, key) => field.setAttribute("aria-invalid", String(key === faulty)));
  }

  /** @type {(key: string) => Row} */
  #row(key) {
    return this.#rows.get(key) ?? this.#add(key, "others");
  }

  /** @type {(key: string, group: string) => Row} */
  #add(key, group) {
    const [id, title] = [`field-${this.#rows.size}`, this.#help.get(key) ?? ""];
    const options = this.#words.get(key)?.map((word) => new Option(word));
    const placeholder = /\[default: ([^\]]*)\]/.exec(title)?.[1] ?? "";
    const field = options
      ? make("select", { id, title }, new Option("default", ""), ...options)
      : make("input", { id, title, placeholder, spellcheck: false, autocapitalize: "off" });
    // Half-typed text would be priced or refused at each key, so a field waits for Enter or for the focus to leave.
    field.onchange = () => {
      this.set(key, field.value);
      this.#onChange();
    };
    /** @type {Row} */
    const row = { field };
    const [min, max, step] = SLIDERS.get(key)?.map(String) ?? [];
    if (step) {
      const slider = (row.slider = make("input", { type: "range", min, max, step, ariaLabel: `${key} slider` }));
      slider.value = placeholder === "0" ? "0" : slider.value;
      slider.oninput = () => {
        field.value = slider.value;
        this.#onChange();
      };
    }
    const label = make("label", { htmlFor: id, title }, key);
    byId(group).append(make("div", { className: "row" }, label, ...Object.values(row)));
    this.#rows.set(key, row);
    return row;
  }

  /** @type {(key: string, number: number) => void} */
  #placeSlider(key, number) {
    const { field, slider } = this.#rows.get(key) ?? {};
    if (!field || !slider) return;
    slider.hidden = /[:,]/.test(field.value);
    if (!Number.isFinite(number)) return;
    if (LEVELS.includes(key) && number > 0 && (number < Number(slider.min) || number > Number(slider.max))) {
      const step = 10 ** (Math.floor(Math.log10(number)) - 2);
      const [min, max] = [0.5, 1.5].map((share) => (Math.round((share * number) / step) * step).toPrecision(6));
      Object.assign(slider, { min, max, step: step.toPrecision(1) });
    }
    // Out of range, a slider would jump to its end at the first touch.
    const steps = Math.ceil((Number(slider.min) - number) / Number(slider.step));
    if (steps > 0) slider.min = (Number(slider.min) - steps * Number(slider.step)).toPrecision(6);
    if (number > Number(slider.max)) slider.max = String(number);
    slider.value = String(number);
  }
}

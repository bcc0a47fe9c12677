// The plot, with the value under the pointer or under a cursor that the arrow keys move.

/** @import { Layout } from "./layout.js" */
/** @import { Figure, Frame } from "./paint.js" */
/** @import { Priced } from "./types.js" */

import { byId, make } from "./dom.js";
import { layOut } from "./layout.js";
import { paint } from "./paint.js";
import { extent, show } from "./scale.js";

/** @type {Record<string, number[] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

/** @type {(rank: number, length: number) => number} */
const within = (rank, length) => Math.max(0, Math.min(length - 1, rank));

export class Plot {
  /** @type {HTMLCanvasElement} */
  #canvas = byId("plot");
  /** @type {(Priced & Layout) | undefined} */
  #grid;
  /** @type {(Figure & Frame) | undefined} */
  #figure;
  /**
   * The cursor's rank along each axis, and where the axes out of sight are held. They outlast a new grid.
   * @type {Map<string, number>}
   */
  #ranks = new Map();

  constructor() {
    new ResizeObserver(() => this.#paint()).observe(this.#canvas);
    matchMedia("(prefers-color-scheme: dark)").onchange = byId("measure").onchange = () => this.#paint();
    this.#canvas.onpointermove = this.#canvas.onpointerdown = (event) => this.#point(event);
    this.#canvas.onkeydown = (event) => this.#step(event);
  }

  /** @param {Priced} priced */
  show(priced) {
    const { x, held } = (this.#grid = { ...priced, ...layOut(priced.axes) });
    const [chooser, chosen] = [byId("measure"), byId("measure").value];
    chooser.replaceChildren(...priced.measures.map(({ name }) => new Option(name, name, false, name === chosen)));
    chooser.hidden = priced.measures.length === 1 || !x;
    this.#canvas.hidden = !x;
    byId("layers").replaceChildren(...held.map((axis) => this.#holder(axis)));
    this.#paint();
  }

  /** @type {(axis: Layout["x"]) => number} */
  #rank(axis) {
    return axis ? within(this.#ranks.get(axis.name) ?? axis.length >> 1, axis.length) : 0;
  }

  /**
   * A slider through the values of an axis that the plot has no room for.
   * @type {(axis: Layout["held"][number]) => HTMLElement}
   */
  #holder(axis) {
    const slider = make("input", { type: "range", max: String(axis.length - 1), valueAsNumber: this.#rank(axis) });
    const text = () => `at ${axis.name} ${show(axis.value(slider.valueAsNumber))}`;
    const caption = make("span", {}, text());
    slider.oninput = () => {
      this.#ranks.set(axis.name, slider.valueAsNumber);
      caption.textContent = text();
      this.#paint();
    };
    return make("label", {}, caption, slider);
  }

  #paint() {
    if (!this.#grid) return;
    const { x, y, held, isHeat, measures, precision } = this.#grid;
    const pen = this.#canvas.getContext("2d");
    this.#figure = undefined;
    if (x && pen && this.#canvas.clientWidth > 0) {
      const { name, values } = measures[byId("measure").selectedIndex];
      const first = held.reduce((cell, axis) => cell + axis.offset(this.#rank(axis)), 0);
      /** @type {Figure["at"]} */
      const at = (xRank, yRank) => values[first + x.offset(xRank) + (y?.offset(yRank) ?? 0)];
      const figure = { x, y, isHeat, name, at, range: extent(values, precision === "f32" ? 2e-5 : 1e-11) };
      this.#figure = { ...figure, ...paint(pen, figure) };
    }
    this.#read();
  }

  /** Moves the cursor's mark, and spells its cell. */
  #read() {
    if (!this.#grid) return;
    const { x, y, held, measures } = this.#grid;
    const axes = [x, y, ...held].filter((axis) => axis !== undefined);
    const cell = axes.reduce((cell, axis) => cell + axis.offset(this.#rank(axis)), 0);
    const values = measures.map(({ name, values }) => `${name} ${show(values[cell])}`).join(", ");
    const place = axes.map((axis) => `${axis.name} ${show(axis.value(this.#rank(axis)))}`).join(", ");
    byId("readout").replaceChildren(make("b", {}, values), place && ` at ${place}`);

    byId("cursor").hidden = !this.#figure;
    if (!this.#figure || !x) return;
    const { across, up, isHeat, at } = this.#figure;
    const height = isHeat && y ? y.value(this.#rank(y)) : at(this.#rank(x), this.#rank(y));
    byId("cursor").style.translate = `${across.place(x.value(this.#rank(x)))}px ${up.place(height)}px`;
  }

  /** @param {PointerEvent} event */
  #point({ offsetX, offsetY }) {
    if (!this.#figure) return;
    const { x, y, across, up, isHeat, at } = this.#figure;
    const [rank, height] = [x.nearest(across.valueAt(offsetX)), up.valueAt(offsetY)];
    this.#ranks.set(x.name, rank);
    if (y && isHeat) this.#ranks.set(y.name, y.nearest(height));
    else if (y) {
      const distances = Array.from({ length: y.length }, (_, line) => Math.abs(at(rank, line) - height));
      this.#ranks.set(y.name, distances.indexOf(Math.min(...distances)));
    }
    this.#read();
  }

  /** @param {KeyboardEvent} event */
  #step(event) {
    const steps = ARROWS[event.key];
    if (!this.#figure || !steps || event.altKey || event.metaKey) return;
    event.preventDefault();
    [this.#figure.x, this.#figure.y].forEach((axis, index) => {
      if (axis) this.#ranks.set(axis.name, this.#rank(axis) + steps[index] * (event.shiftKey ? 10 : 1));
    });
    this.#read();
  }
}

// Which cells of a grid are in sight: two axes at most, with the others each held at one value.

/** @import { Series } from "./types.js" */

import { LINE_COLOURS } from "./scale.js";

/** An axis, counted by rank: from its least value up, whatever order it was given in. */
export class RankedAxis {
  #values;
  #stride;
  /** @type {(rank: number) => number} */
  #index;

  /**
   * @param {Series} axis
   * @param {number} stride The cells from one of its values to the next.
   */
  constructor({ name, values }, stride) {
    this.name = name;
    this.length = values.length;
    this.#values = values;
    this.#stride = stride;
    // A range may have millions of values, but only a list needs sorting.
    if (values.every((value, index) => !(value < values[index - 1]))) this.#index = (rank) => rank;
    else if (values.every((value, index) => !(value > values[index - 1]))) this.#index = (rank) => this.length - 1 - rank;
    else {
      const order = [...values.keys()].sort((one, other) => values[one] - values[other]);
      this.#index = (rank) => order[rank];
    }
    this.range = [this.value(0), this.value(this.length - 1)];
  }

  /** @type {(rank: number) => number} */
  value(rank) {
    return this.#values[this.#index(rank)];
  }

  /**
   * What `rank` adds to the number of a cell.
   * @type {(rank: number) => number}
   */
  offset(rank) {
    return this.#index(rank) * this.#stride;
  }

  /**
   * The rank of the value nearest to `value`.
   * @type {(value: number) => number}
   */
  nearest(value) {
    let [below, above] = [0, this.length - 1];
    while (above - below > 1) {
      const middle = (below + above) >> 1;
      if (this.value(middle) < value) below = middle;
      else above = middle;
    }
    return value - this.value(below) <= this.value(above) - value ? below : above;
  }
}

/**
 * @typedef {object} Layout
 * @property {RankedAxis | undefined} x None if nothing varies.
 * @property {RankedAxis | undefined} y Up a heat map, or else one line for each of its values.
 * @property {RankedAxis[]} held
 * @property {boolean} isHeat
 */

/** @type {(axes: Series[]) => Layout} */
export function layOut(axes) {
  /** @type {(place: number) => number} */
  const stride = (place) => axes.slice(place + 1).reduce((cells, { values }) => cells * values.length, 1);
  const held = axes.map((axis, place) => new RankedAxis(axis, stride(place))).filter(({ range }) => range[0] < range[1]);
  let [x, y] = [held.pop(), held.pop()];
  const isHeat = Math.min(x?.length ?? 0, y?.length ?? 0) > LINE_COLOURS.length;
  if (!isHeat && x && y && x.length < y.length) [x, y] = [y, x];
  return { x, y, held, isHeat };
}

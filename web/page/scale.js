// Places, ticks and colours for numbers.

/** A linear scale from values to pixels. */
export class Scale {
  /**
   * @param {number[]} values The least and the greatest.
   * @param {number[]} pixels Where those two lie.
   */
  constructor([low, high], [start, end]) {
    this.low = low;
    this.high = high;
    this.start = start;
    this.end = end;
  }

  /** @type {(value: number) => number} */
  place(value) {
    return this.start + ((value - this.low) / (this.high - this.low)) * (this.end - this.start);
  }

  /** @type {(pixel: number) => number} */
  valueAt(pixel) {
    return this.low + ((pixel - this.start) / (this.end - this.start)) * (this.high - this.low);
  }

  /**
   * Round values about `gap` pixels apart.
   * @type {(gap: number) => number[]}
   */
  ticks(gap) {
    const least = (this.high - this.low) / Math.max(4, Math.abs(this.end - this.start) / gap);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
    const first = Math.ceil(this.low / step - 1e-9);
    const length = Math.floor(this.high / step + 1e-9) - first + 1;
    return Array.from({ length }, (_, index) => (first + index) * step);
  }
}

/** @type {(value: number, digits?: number) => string} */
export function show(value, digits = 7) {
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

/**
 * The range of `values`, but no narrower than `resolution` of their size, or rounding errors would fill the plot.
 * @type {(values: Float64Array, resolution: number) => number[]}
 */
export function extent(values, resolution) {
  let [low, high] = [Infinity, -Infinity];
  for (let cell = 0; cell < values.length; cell++) {
    low = Math.min(low, values[cell]);
    high = Math.max(high, values[cell]);
  }
  const margin = Math.max(0, (resolution * Math.max(-low, high) || 1) - (high - low)) / 2;
  return [low - margin, high + margin];
}

/** @type {(stops: string) => Uint8ClampedArray} */
function gradient(stops) {
  const colours = stops.split(" ").map((hex) => [0, 2, 4].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Uint8ClampedArray.from({ length: 256 * 4 }, (_, byte) => {
    const [place, channel] = [((byte >> 2) / 255) * (colours.length - 1), byte & 3];
    const [below, above] = [Math.floor(place), Math.ceil(place)].map((stop) => colours[stop][channel] ?? 255);
    return below + (above - below) * (place % 1);
  });
}

/** 256 pixels each, as in the command's pictures: viridis, and blue to red for values of both signs. */
export const SEQUENTIAL = gradient("440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725");
export const DIVERGING = gradient("053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b 67001f");

/** Okabe and Ito's colours, which the colour-blind can tell apart, with grey for their black and yellow left out. */
export const LINE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#888888"];

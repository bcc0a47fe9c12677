// Paints a heat map or lines on a canvas.

/** @import { RankedAxis } from "./layout.js" */

import { DIVERGING, LINE_COLOURS, SEQUENTIAL, Scale, show } from "./scale.js";

/**
 * @typedef {object} Figure
 * @property {RankedAxis} x
 * @property {RankedAxis | undefined} y
 * @property {boolean} isHeat
 * @property {string} name Of the measure.
 * @property {number[]} range Of the measure, over the whole grid.
 * @property {(xRank: number, yRank: number) => number} at
 */

/** @typedef {{across: Scale, up: Scale}} Frame */
/** @typedef {CanvasRenderingContext2D} Pen */

/** In CSS pixels. */
const MARGIN = { left: 54, right: 70, top: 22, bottom: 38 };
const COLOUR_BAR = { gap: 8, width: 10 };

/** @type {(pen: Pen, text: string, x: number, y: number, align: CanvasTextAlign) => void} */
function write(pen, text, x, y, align) {
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

/**
 * Stretches over a rectangle a picture whose pixels are colours of `palette`.
 * @param {Pen} pen
 * @param {Uint8ClampedArray} palette
 * @param {number[]} rectangle
 * @param {(column: number, row: number) => number} shade From 0 to 255.
 */
function fill(pen, palette, [left, top, width, height], shade) {
  const image = new ImageData(width, height);
  const [pixels, colours] = [new Uint32Array(image.data.buffer), new Uint32Array(palette.buffer)];
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) pixels[row * width + column] = colours[Math.round(shade(column, row))];
  }
  const picture = new OffscreenCanvas(width, height);
  picture.getContext("2d")?.putImageData(image, 0, 0);
  // Nothing is interpolated, so a jump stays one.
  pen.imageSmoothingEnabled = false;
  pen.drawImage(picture, left, top);
}

/** @type {(pen: Pen, figure: Figure, y: RankedAxis, frame: Frame) => void} */
function paintHeat(pen, { x, name, range: [low, high], at }, y, { across, up }) {
  const [left, top, width, height] = [across.start, up.end, across.end - across.start, up.start - up.end];
  const peak = Math.max(-low, high);
  // A trace beyond zero is rounding, not a sign.
  const diverges = Math.min(-low, high) > 1e-4 * peak;
  const [palette, shades] = diverges
    ? [DIVERGING, new Scale([-peak, peak], [0, 255])]
    : [SEQUENTIAL, new Scale([low, high], [0, 255])];
  const columns = Int32Array.from({ length: width }, (_, column) => x.nearest(across.valueAt(left + column + 0.5)));
  const rows = Int32Array.from({ length: height }, (_, row) => y.nearest(up.valueAt(top + row + 0.5)));
  // Most pixels lie in the cell of their neighbour.
  let [lastColumn, lastRow, shade] = [-1, -1, 0];
  fill(pen, palette, [left, top, width, height], (column, row) => {
    if (columns[column] !== lastColumn || rows[row] !== lastRow) {
      lastColumn = columns[column];
      lastRow = rows[row];
      shade = shades.place(at(lastColumn, lastRow));
    }
    return shade;
  });

  const [bar, barLeft] = [new Scale([low, high], [up.start, up.end]), across.end + COLOUR_BAR.gap];
  fill(pen, palette, [barLeft, top, COLOUR_BAR.width, height], (_, row) => shades.place(bar.valueAt(top + row + 0.5)));
  bar.ticks(45).forEach((tick) => write(pen, show(tick, 12), barLeft + COLOUR_BAR.width + 4, bar.place(tick), "left"));
  write(pen, name, barLeft, top - 12, "left");
}

/** @type {(pen: Pen, figure: Figure, frame: Frame) => void} */
function paintLines(pen, { x, y, at }, { across, up }) {
  if (y) write(pen, y.name, across.end + MARGIN.right, up.end - 12, "right");
  for (let line = 0; line < (y?.length ?? 1); line++) {
    pen.beginPath();
    let [lastLeft, lastTop] = [Infinity, Infinity];
    for (let rank = 0; rank < x.length; rank++) {
      const [left, top] = [across.place(x.value(rank)), up.place(at(rank, line))];
      // A canvas is slow over millions of points within one pixel.
      if (Math.abs(left - lastLeft) + Math.abs(top - lastTop) < 0.25) continue;
      pen.lineTo((lastLeft = left), (lastTop = top));
    }
    if (y) {
      const top = up.end + 8 + 18 * line;
      pen.moveTo(across.end + 8, top);
      pen.lineTo(across.end + 20, top);
      write(pen, show(y.value(line), 4), across.end + 24, top, "left");
    }
    Object.assign(pen, { strokeStyle: LINE_COLOURS[line], lineWidth: 2, lineJoin: "round" }).stroke();
  }
}

/**
 * Paints over all of the canvas, and returns where the values lie.
 * @type {(pen: Pen, figure: Figure) => Frame}
 */
export function paint(pen, figure) {
  const { canvas } = pen;
  const [width, height, style] = [canvas.clientWidth, canvas.clientHeight, getComputedStyle(canvas)];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: `12px ${style.fontFamily}`, textBaseline: "middle", fillStyle: style.color });

  const { x, y, isHeat } = figure;
  const upward = isHeat && y ? y : figure;
  const across = new Scale(x.range, [MARGIN.left, Math.max(MARGIN.left + 1, width - (y ? MARGIN.right : 16))]);
  const up = new Scale(upward.range, [height - MARGIN.bottom, MARGIN.top]);
  pen.beginPath();
  for (const tick of across.ticks(60)) {
    write(pen, show(tick, 12), across.place(tick), up.start + 13, "center");
    pen.moveTo(across.place(tick), up.start + 4);
    pen.lineTo(across.place(tick), up.end);
  }
  for (const tick of up.ticks(40)) {
    write(pen, show(tick, 12), across.start - 7, up.place(tick), "right");
    pen.moveTo(across.start - 4, up.place(tick));
    pen.lineTo(across.end, up.place(tick));
  }
  Object.assign(pen, { strokeStyle: style.getPropertyValue("--rule") }).stroke();
  write(pen, x.name, (across.start + across.end) / 2, height - 8, "center");
  write(pen, upward.name, 0, up.end - 12, "left");

  if (isHeat && y) paintHeat(pen, figure, y, { across, up });
  else paintLines(pen, figure, { across, up });
  return { across, up };
}

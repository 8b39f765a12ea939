// A grid of values and flags as pixels.

import { flagPainter } from "./colours.js";

/**
 * Where `value` falls among ascending `nodes`: the nodes on either side, the weight of the second, and the
 * nearest. Null beyond the outer cells. With a `period`, values are moved by whole periods to fit, and
 * nodes that go all the way round are joined.
 */
export function locate(nodes, value, period = null) {
  const last = nodes.length - 1;
  const [before, after] = last ? [nodes[1] - nodes[0], nodes[last] - nodes[last - 1]] : [1, 1];
  if (period) value -= period * Math.floor((value - nodes[0] + before / 2) / period);
  if (value < nodes[0] - before / 2 || value > nodes[last] + after / 2 + 1e-4) return null;
  const seam = period ? nodes[0] + period - nodes[last] : Infinity;
  if ((value < nodes[0] || value > nodes[last]) && seam > 0 && seam < 1.01 * after) {
    const weight = ((value - nodes[last] + period) % period) / seam;
    return { low: last, high: 0, weight, nearest: weight < 0.5 ? last : 0 };
  }
  let [low, high] = [0, last];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (nodes[middle] <= value) low = middle;
    else high = middle;
  }
  const weight = Math.max(0, Math.min(1, (value - nodes[low]) / (nodes[high] - nodes[low]) || 0));
  return { low, high, weight, nearest: weight < 0.5 ? low : high };
}

/** Where a figure ends. A whole-mantle model is shown down to its first level that is too deep to convert. */
export function deepestShown({ depth, values, flags, flag_meanings: meanings }) {
  const mask = meanings.find(({ name }) => name === "outside_depth_range")?.mask;
  const deepestKnown = values.findLastIndex((level) => [level].flat().some((value) => value !== null));
  const isTooDeep = (_, i) => i > deepestKnown && [flags[i]].flat().some((bits) => bits & mask);
  return (mask && deepestKnown >= 0 ? depth.find(isTooDeep) : null) ?? depth.at(-1);
}

/** Between valid nodes only, as the library interpolates: a flagged neighbour lends no value. */
function blend(values, row, column) {
  let [sum, total] = [0, 0];
  for (let corner = 0; corner < 4; corner++) {
    const value = values[corner & 1 ? row.high : row.low][corner & 2 ? column.high : column.low];
    if (value === null) continue;
    const weight = (corner & 1 ? row.weight : 1 - row.weight) * (corner & 2 ? column.weight : 1 - column.weight);
    sum += weight * value;
    total += weight;
  }
  return sum / total;
}

/** Fill `frame` with a slice. `columnAt` and `rowAt` locate a pixel's centre on the slice's two axes. */
export function drawRaster(context, frame, slice, scale, { columnAt, rowAt, smooth }) {
  const columns = Array.from({ length: frame.width }, (_, x) => columnAt(frame.left + x + 0.5));
  const flagged = flagPainter(slice.flag_meanings);
  drawPixels(context, frame, (words, y) => {
    const row = rowAt(frame.top + y + 0.5);
    if (!row) return;
    const [values, flags] = [slice.values[row.nearest], slice.flags?.[row.nearest]];
    columns.forEach((column, x) => {
      if (!column) return;
      const [value, bits] = [values[column.nearest], flags?.[column.nearest]];
      const word = value === null ? 0 : scale.pixel(smooth ? blend(slice.values, row, column) : value);
      words[x] = bits ? flagged(word, bits, x, y) : word;
    });
  });
}

/** Fill `frame` with the look of the flags that `bitsAt` gives for each row of pixels. */
export function drawFlagBands(context, frame, meanings, bitsAt) {
  const flagged = flagPainter(meanings);
  drawPixels(context, frame, (words, y) => {
    const bits = bitsAt(frame.top + y + 0.5);
    if (bits) words.forEach((_, x) => (words[x] = flagged(0, bits, x, y)));
  });
}

function drawPixels(context, { left, top, width, height }, fillRow) {
  const image = new ImageData(width, height);
  const words = new Int32Array(image.data.buffer);
  for (let y = 0; y < height; y++) fillRow(words.subarray(y * width, (y + 1) * width), y);
  const layer = new OffscreenCanvas(width, height);
  layer.getContext("2d").putImageData(image, 0, 0);
  context.imageSmoothingEnabled = false;
  context.drawImage(layer, left, top);
}

// The section along a great circle, with depth downward.

import { INK, axes, clipped, colourBar, frameOf, letter, line, linear } from "./chart.js";
import { Scale } from "./colours.js";
import { byId } from "./dom.js";
import * as format from "./format.js";
import { Panel, lineKey } from "./panel.js";
import { deepestShown, drawRaster, locate } from "./raster.js";
import { state } from "./state.js";

const BASE = { colour: INK, width: 1.5, halo: true };
const DISTANCE = "Distance (km)";

/** The values at the top and at the bottom of a section through a map. Depths go downward. */
function curveRange({ variable, values, scale }) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(scale.vmin, ...known), Math.max(scale.vmax, ...known)];
  return /_(depth|thickness)$/.test(variable) ? [low, high] : [high, low];
}

export class SectionPanel extends Panel {
  constructor(name, onCourse) {
    super(name);
    this.onCourse = onCourse;
    const readout = byId("section-readout");
    this.canvas.onpointermove = this.canvas.onpointerdown = ({ offsetX, offsetY }) => {
      readout.value = this.slice ? this.#read(offsetX, offsetY) : "";
    };
    this.canvas.onpointerleave = ({ pointerType }) => pointerType === "mouse" && (readout.value = "");
  }

  show(slice, message) {
    super.show(slice, message);
    byId("section-readout").value = "";
    this.onCourse(slice);
  }

  heading() {
    const { long_name: name, latitude, longitude } = this.slice;
    const [start, end] = [0, -1].map((i) => format.place(latitude.at(i), longitude.at(i)));
    return `${name} from A (${start}) to B (${end})`;
  }

  keys() {
    const base = this.slice.lithosphere_thickness && lineKey("base of the lithosphere", "", BASE);
    return [base, ...super.keys()].filter(Boolean);
  }

  /** A section through a map has no depth, or that of its one level. */
  get #hasDepths() {
    return this.slice.dimensions.includes("depth");
  }

  #scales() {
    const { distance, depth } = this.slice;
    const frame = frameOf(this.canvas, { bottom: 38, colourBar: this.#hasDepths });
    const down = this.#hasDepths ? [depth[0], deepestShown(this.slice)] : curveRange(this.slice);
    const x = linear([0, distance.at(-1)], [frame.left, frame.right]);
    return { frame, x, y: linear(down, [frame.top, frame.bottom]) };
  }

  draw(context) {
    const { slice } = this;
    const { frame, x, y } = this.#scales();
    const along = (values) => values.map((value, i) => (value === null ? null : [x(slice.distance[i]), y(value)]));
    if (this.#hasDepths) {
      const scale = new Scale(slice.scale);
      drawRaster(context, frame, slice, scale, {
        columnAt: (pixel) => locate(slice.distance, x.invert(pixel)),
        rowAt: (pixel) => locate(slice.depth, y.invert(pixel)),
        smooth: state.smooth !== "no",
      });
      colourBar(context, frame, scale, format.label(slice));
    }
    const curve = this.#hasDepths ? slice.lithosphere_thickness : slice.values;
    if (curve) clipped(context, frame, () => line(context, along(curve), BASE));
    const title = this.#hasDepths ? "Depth (km)" : format.label(slice);
    axes(context, frame, { scale: x, title: DISTANCE }, { scale: y, title });
    letter(context, "A", frame.left + 15, frame.top + 15);
    letter(context, "B", frame.right - 15, frame.top + 15);
  }

  #read(pixelX, pixelY) {
    const { slice } = this;
    const { x, y } = this.#scales();
    const column = locate(slice.distance, x.invert(pixelX))?.nearest;
    if (column === undefined) return "";
    const place = format.place(slice.latitude[column], slice.longitude[column]);
    if (!this.#hasDepths) return `${place} · ${format.sample(slice, slice.values[column], slice.flags?.[column])}`;
    const row = locate(slice.depth, y.invert(pixelY))?.nearest;
    if (row === undefined) return "";
    const sample = format.sample(slice, slice.values[row][column], slice.flags?.[row][column]);
    return `${place} · ${format.number(slice.depth[row])} km · ${sample}`;
  }
}

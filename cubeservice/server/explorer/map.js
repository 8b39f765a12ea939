// The map: a grid or a table of points under coastlines, with the profile's and the section's positions.

import { INK, axes, clipped, colourBar, dot, frameOf, letter, line, linear } from "./chart.js";
import { drawCoastlines } from "./coastlines.js";
import { Scale } from "./colours.js";
import * as format from "./format.js";
import { Panel } from "./panel.js";
import { drawRaster, locate } from "./raster.js";
import { state } from "./state.js";
import { Viewport } from "./viewport.js";

const DEGREE_STEPS = [1, 2, 3, 5, 6, 10];
const POINT_REACH = 8; // pixels within which the pointer reads a point of a table

export class MapPanel extends Panel {
  /** The section's course once it is known, its first end while the second is awaited, the keyboard's cursor. */
  marks = { course: null, start: null, cursor: null };
  onShow = () => {};

  get viewport() {
    return new Viewport(frameOf(this.canvas, { bottom: 22, colourBar: true }), this.slice.extent, state.view);
  }

  get isGrid() {
    return this.slice.dimensions.length === 2;
  }

  show(slice, message) {
    super.show(slice, message);
    this.onShow();
  }

  mark(marks) {
    Object.assign(this.marks, marks);
    this.redraw();
  }

  heading() {
    const { long_name: name, levels } = this.slice;
    return levels ? `${name} at ${format.quantity(this.slice[levels.name], levels.units)}` : name;
  }

  onScreen(file) {
    const region = state.view && this.viewport.bounds.map((degrees) => degrees.toFixed(3)).join(",");
    // A picture is thinned as the screen is; data are not.
    return { region, size: file === "png" ? this.request.query.size : null, vmin: state.vmin, vmax: state.vmax };
  }

  draw(context) {
    const { slice, viewport } = this;
    const { frame, x, y } = viewport;
    const scale = new Scale(slice.scale, state.vmin, state.vmax);
    const [top, bottom] = [Math.max(frame.top, y(90)), Math.min(frame.bottom, y(-90))];
    const globe = { ...frame, top, bottom, height: bottom - top };
    clipped(context, globe, () => {
      Object.assign(context, { fillStyle: "#f7f8fa" }).fillRect(frame.left, top, frame.width, globe.height);
      if (this.isGrid) {
        drawRaster(context, frame, slice, scale, {
          columnAt: (pixel) => locate(slice.longitude, x.invert(pixel), 360),
          rowAt: (pixel) => locate(slice.latitude, y.invert(pixel)),
          smooth: state.smooth !== "no",
        });
      }
      drawCoastlines(context, viewport);
      if (!this.isGrid) this.#drawPoints(context, viewport, scale);
      this.#drawMarks(context, viewport);
    });
    const north = linear(viewport.bounds.slice(2), [bottom, top]);
    axes(
      context,
      globe,
      { scale: x, format: format.longitude, steps: DEGREE_STEPS },
      { scale: north, format: format.latitude, steps: DEGREE_STEPS },
    );
    colourBar(context, globe, scale, format.label(slice));
  }

  #drawPoints(context, viewport, scale) {
    const { latitude, longitude, values } = this.slice;
    const radius = values.length > 5000 ? 1.8 : 4;
    values.forEach((value, i) => {
      const fill = value === null ? "#b9bdc4" : scale.css(value);
      dot(context, ...viewport.pixel(latitude[i], longitude[i]), radius, fill, radius > 2 ? INK : null);
    });
  }

  #drawMarks(context, viewport) {
    const { course, start, cursor } = this.marks;
    if (start) letter(context, "A", ...viewport.pixel(...start));
    else if (course) {
      const points = course.latitude.map((north, i) => viewport.pixel(north, course.longitude[i]));
      const halfTurn = viewport.x(180) - viewport.x(0);
      const jumps = (point, i) => i > 0 && Math.abs(point[0] - points[i - 1][0]) > halfTurn;
      line(context, points.map((point, i) => (jumps(point, i) ? null : point)), { width: 2, halo: true });
      letter(context, "A", ...points[0]);
      letter(context, "B", ...points.at(-1));
    }
    if (state.point && this.isGrid) dot(context, ...viewport.pixel(...state.point), 6, "#19b6c9");
    if (cursor) {
      const [x, y] = cursor;
      line(context, [[x - 9, y], [x + 9, y], null, [x, y - 9], [x, y + 9]], { width: 1.5, halo: true });
    }
  }

  /** The node of the grid whose cell holds a place, as [row, column], or null. */
  cell(latitude, longitude) {
    const [row, column] = [locate(this.slice.latitude, latitude), locate(this.slice.longitude, longitude, 360)];
    return row && column && [row.nearest, column.nearest];
  }

  /** The position, value and flags of the sample under a pixel, as text. */
  read([x, y]) {
    const { slice, viewport } = this;
    if (!viewport.holds(x, y)) return "";
    const [north, east] = [viewport.y.invert(y), viewport.x.invert(x)];
    const index = this.isGrid ? this.cell(north, east) : this.#pointNear(viewport, x, y);
    if (!index) return format.place(north, east);
    const at = (array) => index.reduce((part, i) => part?.[i], array);
    const place = format.place(slice.latitude[index[0]], slice.longitude[index.at(-1)]);
    return `${place} · ${format.sample(slice, at(slice.values), at(slice.flags))}`;
  }

  #pointNear(viewport, x, y) {
    let [nearest, reach] = [null, POINT_REACH];
    this.slice.latitude.forEach((north, i) => {
      const [pointX, pointY] = viewport.pixel(north, this.slice.longitude[i]);
      const distance = Math.hypot(pointX - x, pointY - y);
      if (distance < reach) [nearest, reach] = [[i], distance];
    });
    return nearest;
  }
}

// The profile under a point: for temperature a geotherm, with its uncertainty and the curves to judge it by.

import { INK, axes, clipped, dot, frameOf, line, linear, trace } from "./chart.js";
import { byId, element } from "./dom.js";
import * as format from "./format.js";
import { Panel, key, lineKey } from "./panel.js";
import { deepestShown, drawFlagBands, locate } from "./raster.js";

const CURVE = { colour: "#b8432c", width: 2.4 };
const BAND = "#e57b6238";
const BASE = { colour: INK, width: 1.2 };
const GUIDES = {
  adiabat: { colour: "#2f6fb0", width: 1.4, dash: [6, 4] },
  solidus: { colour: "#b9821a", width: 1.4, dash: [2, 3] },
};
const MOST_MARKERS = 40;
const GEOTHERM_WIDTH = 1800; // °C: the same from place to place, with room for the solidus

const isNumber = (value) => value !== null && value !== undefined;

export class ProfilePanel extends Panel {
  show(slice, message) {
    super.show(slice, message);
    byId("profile-values").hidden = !slice;
    if (slice) byId("profile-values").querySelector("table").replaceChildren(...rows(slice));
  }

  heading() {
    const { variable, long_name: name, latitude, longitude } = this.slice;
    const what = variable === "temperature" ? "Geotherm" : name;
    return isNumber(latitude) ? `${what} at ${format.place(latitude, longitude)}` : what;
  }

  keys() {
    const { slice } = this;
    const band = (context) => Object.assign(context, { fillStyle: BAND }).fillRect(0, 0, 22, 12);
    const base = slice.lithosphere_thickness;
    return [
      slice.std && key("uncertainty", "one standard deviation", band),
      ...Object.entries(GUIDES).map(([name, style]) => slice[name] && lineKey(name, slice.guides[name], style)),
      isNumber(base) && lineKey("base of the lithosphere", `${format.number(base)} km`, BASE),
      ...super.keys(),
    ].filter(Boolean);
  }

  draw(context) {
    const { slice } = this;
    const frame = frameOf(this.canvas, { bottom: 40 });
    const x = linear(valueRange(slice), [frame.left, frame.right]);
    const y = linear([Math.min(0, slice.depth[0]), deepestShown(slice) * 1.02], [frame.top, frame.bottom]);
    const points = (values) => values.map((value, i) => (isNumber(value) ? [x(value), y(slice.depth[i])] : null));
    context.globalAlpha = 0.5;
    drawFlagBands(context, frame, slice.flag_meanings, (pixel) => {
      return slice.flags?.[locate(slice.depth, y.invert(pixel))?.nearest];
    });
    context.globalAlpha = 1;
    axes(context, frame, { scale: x, title: format.label(slice) }, { scale: y, title: "Depth (km)" }, { grid: true });
    clipped(context, frame, () => {
      if (slice.std) drawBand(context, points(bound(slice, -1)), points(bound(slice, 1)));
      for (const [name, style] of Object.entries(GUIDES)) if (slice[name]) line(context, points(slice[name]), style);
      if (isNumber(slice.lithosphere_thickness)) {
        const base = y(slice.lithosphere_thickness);
        line(context, [[frame.left, base], [frame.right, base]], BASE);
      }
      const curve = points(slice.values);
      line(context, curve, CURVE);
      if (curve.length <= MOST_MARKERS) curve.forEach((point) => point && dot(context, ...point, 3.5, CURVE.colour));
    });
  }
}

function bound({ values, std }, sign) {
  return values.map((value, i) => (isNumber(value) && isNumber(std?.[i]) ? value + sign * std[i] : null));
}

function valueRange(slice) {
  const adiabat = slice.adiabat?.slice(0, slice.depth.indexOf(deepestShown(slice)) + 1);
  const all = [slice.values, bound(slice, -1), bound(slice, 1), adiabat ?? []].flat().filter(isNumber);
  const [low, high] = all.length ? [Math.min(...all), Math.max(...all)] : [0, 1];
  const margin = (high - low) / 12 || Math.abs(high) / 20 || 1;
  return adiabat ? [0, Math.max(high + margin, GEOTHERM_WIDTH)] : [low - margin, high + margin];
}

function drawBand(context, lows, highs) {
  context.beginPath();
  for (let i = 1; i < lows.length; i++) {
    if (lows[i - 1] && lows[i]) trace(context, [lows[i - 1], lows[i], highs[i], highs[i - 1]]);
  }
  Object.assign(context, { fillStyle: BAND }).fill();
}

function rows(slice) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const shown = (value) => (isNumber(value) ? format.number(value) : "");
  const flags = (bits) => slice.flag_meanings.filter(({ mask }) => bits & mask).map(({ name }) => format.words(name));
  return [
    row("th", ["km", slice.symbol, slice.std ? "±" : "", slice.flags ? "flags" : ""]),
    ...slice.depth.map((depth, i) =>
      row("td", [shown(depth), shown(slice.values[i]), shown(slice.std?.[i]), flags(slice.flags?.[i]).join(", ")]),
    ),
  ];
}

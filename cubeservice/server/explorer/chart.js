// What every figure draws on its canvas: axes, lines, markers and a colour bar.

import { tick } from "./format.js";

export const INK = "#1c2430";
const MUTED = "#5b6573";
const NARROW = 520; // pixels, below which the colour bar lies under the figure

/** A cleared context that draws in CSS pixels at the screen's full resolution. */
export function freshContext(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = `11.5px ${getComputedStyle(document.body).fontFamily}`;
  context.lineJoin = "round";
  return context;
}

/** The rectangle inside the axes, leaving `bottom` pixels for their labels and room for any colour bar. */
export function frameOf(canvas, { bottom, colourBar = false }) {
  const barBelow = colourBar && canvas.clientWidth < NARROW;
  const [left, top] = [46, 6];
  const width = Math.max(1, canvas.clientWidth - left - (colourBar && !barBelow ? 78 : 14));
  const height = Math.max(1, canvas.clientHeight - top - bottom - (barBelow ? 52 : 0));
  return { left, top, width, height, right: left + width, bottom: top + height, barBelow };
}

/** A linear map from values to pixels, with its `invert`. */
export function linear([first, last], [start, end]) {
  const slope = (end - start) / (last - first || 1);
  const toPixel = (value) => start + (value - first) * slope;
  return Object.assign(toPixel, { invert: (pixel) => first + (pixel - start) / slope, domain: [first, last] });
}

export function ticks([first, last], count, steps = [1, 2, 5, 10]) {
  const [low, high] = [Math.min(first, last), Math.max(first, last)];
  if (!(high > low)) return [low];
  const rough = (high - low) / Math.max(count, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * (steps.find((multiple) => multiple * power >= rough) ?? 10);
  const start = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - start + 1 }, (_, i) => (start + i) * step);
}

export function text(context, content, x, y, { align = "center", colour = MUTED, turned = false, room } = {}) {
  context.save();
  Object.assign(context, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  context.translate(x, y);
  if (turned) context.rotate(-Math.PI / 2);
  context.fillText(room ? fitted(context, content, room) : content, 0, 0);
  context.restore();
}

/** An axis title within `room` pixels. It loses its last words, and keeps its unit. */
function fitted(context, title, room) {
  const [, name, unit = ""] = title.match(/^(.*?)( \([^(]*\))?$/s);
  const words = name.split(" ");
  while (words.length > 1 && context.measureText(title).width > room) {
    words.pop();
    title = `${words.join(" ")}…${unit}`;
  }
  return title;
}

/** Trace points as a path, lifting the pen at each null. */
export function trace(context, points) {
  points.forEach((point, i) => point && context[points[i - 1] ? "lineTo" : "moveTo"](...point));
}

export function line(context, points, { colour = INK, width = 1, dash = [], halo = false } = {}) {
  context.save();
  context.beginPath();
  trace(context, points);
  if (halo) Object.assign(context, { strokeStyle: "#fffd", lineWidth: width + 2.5 }).stroke();
  context.setLineDash(dash);
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
  context.restore();
}

export function dot(context, x, y, radius, fill, outline = "white") {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { fillStyle: fill }).fill();
  if (outline) Object.assign(context, { strokeStyle: outline, lineWidth: radius > 4 ? 2 : 1 }).stroke();
}

/** One end of a section. */
export function letter(context, name, x, y) {
  dot(context, x, y, 9, INK);
  text(context, name, x, y + 0.5, { colour: "white" });
}

export function clipped(context, frame, draw) {
  context.save();
  context.beginPath();
  context.rect(frame.left, frame.top, frame.width, frame.height);
  context.clip();
  draw();
  context.restore();
}

/** The frame, ticks and titles. Each axis is {scale, title?, format?, steps?}. */
export function axes(context, frame, x, y, { grid = false } = {}) {
  const mark = { colour: grid ? "#1c243014" : MUTED };
  for (const value of ticks(x.scale.domain, frame.width / 58, x.steps)) {
    const at = x.scale(value);
    line(context, [[at, grid ? frame.top : frame.bottom + 4], [at, frame.bottom]], mark);
    text(context, (x.format ?? tick)(value), at, frame.bottom + 13);
  }
  for (const value of ticks(y.scale.domain, frame.height / (grid ? 55 : 26 + frame.height / 20), y.steps)) {
    const at = y.scale(value);
    line(context, [[grid ? frame.right : frame.left - 3, at], [frame.left, at]], mark);
    text(context, (y.format ?? tick)(value), frame.left - 5, at, { align: "right" });
  }
  if (x.title) text(context, x.title, frame.left + frame.width / 2, frame.bottom + 30, { colour: INK, room: frame.width + 24 });
  if (y.title) text(context, y.title, 6, frame.top + frame.height / 2, { colour: INK, turned: true, room: frame.height + 12 });
  Object.assign(context, { strokeStyle: MUTED, lineWidth: 1 });
  context.strokeRect(frame.left - 0.5, frame.top - 0.5, frame.width + 1, frame.height + 1);
}

export function colourBar(context, frame, scale, title) {
  const below = frame.barBelow;
  const [x, y] = below ? [frame.left, context.canvas.clientHeight - 46] : [frame.right + 12, frame.top];
  const [width, height] = below ? [frame.width, 11] : [13, frame.height];
  const gradient = context.createLinearGradient(x, y + height, ...(below ? [x + width, y + height] : [x, y]));
  scale.colours.forEach((colour, i) => gradient.addColorStop(i / (scale.colours.length - 1), colour));
  Object.assign(context, { fillStyle: gradient }).fillRect(x, y, width, height);
  const along = linear([scale.low, scale.high], below ? [x, x + width] : [y + height, y]);
  for (const value of ticks(along.domain, below ? width / 45 : height / 28)) {
    if (below) text(context, tick(value), along(value), y + 21);
    else text(context, tick(value), x + 18, along(value), { align: "left" });
  }
  if (below) text(context, title, x + width / 2, y + 38, { colour: INK, room: width + 24 });
  else text(context, title, x + 59, y + height / 2, { colour: INK, turned: true, room: height + 12 });
}

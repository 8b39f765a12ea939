// Natural Earth's coastlines, which the service sends as steps between vertices.

import { get } from "./api.js";
import { INK } from "./chart.js";

const FINEST = 1.5; // device pixels between the vertices that are drawn
let shores = [];

export async function loadCoastlines() {
  const { step, lines } = await get("explorer/coastlines.json");
  shores = lines.map((steps) => {
    const points = [];
    for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
      points.push([(x += steps[i] * step), (y += steps[i + 1] * step)]);
    }
    return points;
  });
}

export function drawCoastlines(context, { frame, x, y }) {
  const [first, last] = x.domain.map((longitude) => Math.floor((longitude + 180) / 360));
  context.beginPath();
  for (let turn = first; turn <= last; turn++) {
    for (const shore of shores) traceVisible(context, frame, shore, (east) => x(east + 360 * turn), y);
  }
  Object.assign(context, { strokeStyle: "#ffffff59", lineWidth: 2 }).stroke();
  Object.assign(context, { strokeStyle: INK, lineWidth: 0.8 }).stroke();
}

/** Stroking is most of a redraw, so leave out what is off the frame or too fine to see. */
function traceVisible(context, { left, right, top, bottom }, shore, x, y) {
  let [fromX, fromY, drawing] = [x(shore[0][0]), y(shore[0][1]), false];
  for (let i = 1; i < shore.length; i++) {
    const [toX, toY] = [x(shore[i][0]), y(shore[i][1])];
    if (i < shore.length - 1 && (Math.abs(toX - fromX) + Math.abs(toY - fromY)) * devicePixelRatio < FINEST) continue;
    const across = Math.max(fromX, toX) >= left && Math.min(fromX, toX) <= right;
    const visible = across && Math.max(fromY, toY) >= top && Math.min(fromY, toY) <= bottom;
    if (visible && !drawing) context.moveTo(fromX, fromY);
    if (visible) context.lineTo(toX, toY);
    [fromX, fromY, drawing] = [toX, toY, visible];
  }
}

// Natural Earth's coastlines, which the service sends as steps between vertices.

import { get } from "./api.js";
import { INK, trace } from "./chart.js";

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

export function drawCoastlines(context, { x, y }) {
  const [first, last] = x.domain.map((longitude) => Math.floor((longitude + 180) / 360));
  context.beginPath();
  for (let turn = first; turn <= last; turn++) {
    for (const shore of shores) trace(context, shore.map(([east, north]) => [x(east + 360 * turn), y(north)]));
  }
  Object.assign(context, { strokeStyle: "#ffffff59", lineWidth: 2 }).stroke();
  Object.assign(context, { strokeStyle: INK, lineWidth: 0.8 }).stroke();
}

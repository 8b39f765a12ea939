// The part of the globe that the map shows: longitude and latitude, true in shape at the model's middle.

import { linear } from "./chart.js";
import { wrapped } from "./format.js";

const HIGHEST_STANDARD_PARALLEL = 65;
const NARROWEST = 0.2; // degrees

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export class Viewport {
  /** `view` is [latitude, longitude, width in degrees], or null to fit `extent`: [west, east, south, north]. */
  constructor(frame, extent, view) {
    const [west, east, south, north] = extent;
    const parallel = Math.min(Math.abs(south + north) / 2, HIGHEST_STANDARD_PARALLEL);
    const tallness = (frame.height / frame.width) * Math.cos((parallel * Math.PI) / 180);
    const whole = [(south + north) / 2, (west + east) / 2, Math.max(east - west, (north - south) / tallness)];
    const [latitude, anyTurn, wanted] = view ?? whole;
    const longitude = wrapped(anyTurn);
    const width = clamp(wanted, NARROWEST, 360);
    const height = width * tallness;
    const reach = Math.max(0, 90 - height / 2);
    const middle = clamp(latitude, -reach, reach);
    Object.assign(this, { frame, extent, view: [middle, longitude, width] });
    this.x = linear([longitude - width / 2, longitude + width / 2], [frame.left, frame.right]);
    this.y = linear([middle - height / 2, middle + height / 2], [frame.bottom, frame.top]);
  }

  /** [west, east, south, north] on screen. */
  get bounds() {
    return [...this.x.domain, ...this.y.domain.map((latitude) => clamp(latitude, -90, 90))];
  }

  holds(x, y) {
    const { left, right, top, bottom } = this.frame;
    return x >= left && x <= right && y >= top && y <= bottom && Math.abs(this.y.invert(y)) <= 90;
  }

  /** The pixel of a place, on the turn of the globe nearest the middle of the map. */
  pixel(latitude, longitude) {
    return [this.x(longitude - 360 * Math.round((longitude - this.view[1]) / 360)), this.y(latitude)];
  }

  /** The view after a drag by (dx, dy) pixels and a zoom by `factor` about the pixel `about`. */
  moved(dx, dy, factor = 1, about = null) {
    const { left, top, width, height } = this.frame;
    const centre = [left + width / 2, top + height / 2];
    const [x, y] = about ?? centre;
    const shrink = clamp(this.view[2] / factor, NARROWEST, 360) / this.view[2];
    const wanted = [
      this.y.invert(y + (centre[1] - y) * shrink - dy),
      this.x.invert(x + (centre[0] - x) * shrink - dx),
      this.view[2] * shrink,
    ];
    return new Viewport(this.frame, this.extent, wanted).view.map((degrees) => Number(degrees.toFixed(4)));
  }
}

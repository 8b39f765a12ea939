// Numbers and places as text.

const minus = (text) => text.replace("-", "−");

/** Four significant figures, but no fractions of a degree or a kilometre in the hundreds. */
export function number(value) {
  const size = Math.abs(value);
  if (size >= 1e6 || (size > 0 && size < 1e-3)) return minus(value.toExponential(2));
  return minus(String(size >= 100 ? Math.round(value) : Number(value.toPrecision(4))));
}

export const tick = (value) => minus(String(Number(value.toPrecision(7))));
export const quantity = (value, units) => `${number(value)} ${units}`.trim();
export const words = (name) => name.replaceAll("_", " ");
export const sentence = (name) => name.charAt(0).toUpperCase() + words(name.slice(1));
export const label = (slice) => (slice.symbol ? `${slice.long_name} (${slice.symbol})` : slice.long_name);
export const wrapped = (longitude) => ((((longitude + 180) % 360) + 360) % 360) - 180;

function degrees(value, negative, positive) {
  const size = Number(Math.abs(value).toFixed(2));
  return `${size}°${size === 0 || size === 180 ? "" : value < 0 ? negative : positive}`;
}

export const latitude = (value) => degrees(value, "S", "N");
export const longitude = (value) => degrees(wrapped(value), "W", "E");
export const place = (north, east) => `${latitude(north)} ${longitude(east)}`;

export function percent(share) {
  return share < 0.001 ? "<0.1%" : `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;
}

/** Where an entry has data, from its region and its depths. */
export function coverage({ region, depth_range: depths }) {
  const parts = [];
  if (region) {
    const { west, east, south, north } = region;
    const global = east - west > 340 && north - south > 160;
    parts.push(global ? "global" : `${latitude(south)}–${latitude(north)}, ${longitude(west)}–${longitude(east)}`);
  }
  if (depths) parts.push(`${[...new Set(depths.map(number))].join("–")} km`);
  return parts.join(" · ");
}

/** One sample with the reason for each of its flags. */
export function sample(slice, value, bits) {
  const reasons = slice.flag_meanings.filter((flag) => bits & flag.mask).map(reason);
  const shown = value === null ? (reasons.length ? [] : ["no value"]) : [quantity(value, slice.symbol)];
  return [...shown, ...reasons].join(" · ");
}

const reason = (flag) => (flag.reason ? `${words(flag.name)}: ${flag.reason}` : words(flag.name));

// The view, kept in the page's URL so that a link restores it.

const TEXTS = ["entry", "product", "show", "smooth"];
const NUMBERS = ["depth", "period", "vmin", "vmax"];
// view: latitude, longitude and width in degrees. point: latitude, longitude. section: two points.
const LISTS = { view: 3, point: 2, section: 4 };
const OWN_KEYS = [...TEXTS, ...NUMBERS, ...Object.keys(LISTS)];

function numbers(text, count) {
  const values = text ? text.split(",").map(Number) : [];
  return values.length === count && values.every(Number.isFinite) ? values : null;
}

function read() {
  const query = new URLSearchParams(location.search);
  const found = { parameters: Object.fromEntries([...query].filter(([key]) => !OWN_KEYS.includes(key))) };
  for (const key of TEXTS) found[key] = query.get(key);
  for (const key of NUMBERS) found[key] = numbers(query.get(key), 1)?.[0] ?? null;
  for (const [key, count] of Object.entries(LISTS)) found[key] = numbers(query.get(key), count);
  return found;
}

export const state = read();

export function link() {
  const own = OWN_KEYS.filter((key) => state[key] !== null).map((key) => [key, state[key]]);
  const query = String(new URLSearchParams([...own, ...Object.entries(state.parameters)]));
  return `${location.origin}${location.pathname}?${query.replaceAll("%2C", ",")}`;
}

const listeners = [];
let writing;

export const onChange = (listener) => listeners.push(listener);

export function update(changes) {
  Object.assign(state, changes);
  clearTimeout(writing); // browsers limit how often the history may be rewritten
  writing = setTimeout(() => history.replaceState(null, "", link()), 100);
  for (const listener of listeners) listener();
}

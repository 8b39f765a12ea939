// The explorer: whenever the view changes, bring the controls and the three figures up to date.

import { showAbout } from "./about.js";
import { Latest, address, cubePath, get } from "./api.js";
import { markCurrent, watchCatalog } from "./catalog.js";
import { loadCoastlines } from "./coastlines.js";
import { showControls } from "./controls.js";
import { byId, copyOnClick } from "./dom.js";
import { wrapped } from "./format.js";
import { controlMap } from "./map-controls.js";
import { MapPanel } from "./map.js";
import { ProfilePanel } from "./profile.js";
import { SectionPanel } from "./section.js";
import { Selection } from "./selection.js";
import { link, onChange, state, update } from "./state.js";

const MAP_SIZE = 1500; // nodes along an axis, about the pixels of a wide screen

const map = new MapPanel("map");
const profile = new ProfilePanel("profile");
const section = new SectionPanel("section", (course) => map.mark({ course }));
const entries = new Map();
const [{ products }] = await Promise.all([get("api/products"), loadCoastlines()]);

/** The entry that the service last described, and the subject (entry and product) that it was asked about. */
let described = { subject: null, cube: null };
let controlsShown = "";
const subject = () => `${state.entry} ${state.product}`;

const description = new Latest({
  onReply(cube) {
    described = { subject: subject(), cube };
    showProblem(cube.available ? "" : "This published model has not been downloaded to the server.");
    render();
  },
  onError(message) {
    described = { subject: null, cube: null };
    showProblem(message);
    for (const panel of [map, profile, section]) panel.clear("");
    render();
  },
});

function showProblem(message) {
  Object.assign(byId("problem"), { textContent: message, hidden: !message });
  byId("panels").classList.toggle("failed", Boolean(message));
}

function render() {
  const selection = new Selection(entries, products);
  const cube = described.subject === subject() ? described.cube : null;
  markCurrent();
  description.want(address(cubePath(state.entry), selection.query));
  // Rebuilding the controls at every pan would take the focus and the selected text from them.
  const shown = JSON.stringify([subject(), entries.size, state.parameters, state.show, cube, byId("problem").textContent]);
  if (shown !== controlsShown && selection.entry) renderControls(selection, cube);
  controlsShown = shown;
  if (cube) renderFigures(selection, cube);
}

function renderControls(selection, cube) {
  showAbout(cube ?? selection.entry, selection.query);
  const fields = (cube?.fields ?? []).filter(({ name }) => !name.endsWith("_flag"));
  showControls({
    products: selection.products,
    product: selection.product?.name ?? "",
    onProduct: (product) => update(selection.switchProduct(product)),
    parameters: selection.parameters,
    preset: selection.entry.parameters,
    fields: fields.map(({ name, long_name: label }) => [name, label]),
    shown: state.show ?? cube?.show,
    names: [...entries.keys()],
    problem: byId("problem").textContent,
  });
}

function renderFigures(selection, cube) {
  const field = cube.fields?.find(({ name }) => name === (state.show ?? cube.show));
  byId("map-panel").hidden = cube.layout === "profile";
  byId("profile-panel").hidden = cube.layout === "points";
  byId("section-panel").hidden = ["profile", "points"].includes(cube.layout);
  const query = { ...selection.query, show: state.show };
  const beneath = { ...query, isotherm: state.parameters.isotherm };
  if (cube.layout === "profile" && cube.product === "lithosphere") {
    // Its thickness is one number, which the geotherm shows.
    map.clear("");
    profile.load(cubePath(state.entry, "profile"), beneath);
    return;
  }
  if (!field) {
    for (const panel of [map, profile, section]) panel.clear("There is nothing to draw.");
    return;
  }
  const has = (level) => field.dimensions.includes(level) || cube.layout === "points";
  const levels = { depth: has("depth") ? state.depth : null, period: has("period") ? state.period : null };
  if (cube.layout === "profile") map.clear("");
  else map.load(cubePath(state.entry, "map"), { ...query, ...levels, size: MAP_SIZE });

  const hasColumns = field.dimensions.includes("depth") || (cube.product === "lithosphere" && !state.show);
  const [latitude, longitude] = state.point ?? [];
  if (cube.layout === "points") profile.clear("");
  else if (!hasColumns) profile.clear(`${field.long_name} does not vary with depth.`);
  else if (cube.layout === "grid" && !state.point) profile.clear("Click the map for the profile there.");
  else profile.load(cubePath(state.entry, "profile"), { ...beneath, latitude, longitude });

  if (field.dimensions.includes("period")) section.clear("A stack of dispersion maps has no section in depth.");
  else if (state.section && cube.layout === "grid") {
    const [start, end] = [state.section.slice(0, 2), state.section.slice(2)];
    section.load(cubePath(state.entry, "section"), { ...beneath, start, end });
  } else if (!map.marks.start) section.clear("Choose Section on the map, or hold Shift, and click two points.");
}

/** What to begin with: temperature from real data, the user's own if there is any, and a geotherm in it. */
function firstView(listed) {
  const usable = listed.filter(({ available, title }) => available && !/synthetic/i.test(title));
  // A perturbation cannot be converted until its reference is chosen.
  const converts = ({ source, parameters }) =>
    !source || parameters.reference || entries.get(source)?.variables.some((name) => /^v[sp]/.test(name));
  const candidates = usable.filter((entry) => entry.kind === "temperature" && entry.region && converts(entry));
  // A table of points has no geotherms, and so no lithosphere entry.
  const hasColumns = ({ source }) => listed.some((other) => other.source === source && other.product === "lithosphere");
  const thermal = candidates.findLast(hasColumns) ?? candidates.at(-1);
  if (!thermal) return { entry: (usable[0] ?? listed[0])?.name ?? null };
  const { west, east, south, north } = thermal.region;
  const middle = [(south + north) / 2, wrapped((west + east) / 2)].map((degrees) => Number(degrees.toFixed(2)));
  return { entry: thermal.name, point: state.point ?? middle };
}

controlMap(map, section);
copyOnClick(byId("share"), link);
copyOnClick(byId("copy-python"), () => byId("python").textContent);
onChange(() => state.entry && render());
watchCatalog({
  onListing(listed) {
    for (const entry of listed) entries.set(entry.name, entry);
    update(state.entry ? {} : firstView(listed));
  },
  onChoice(name) {
    map.mark({ start: null });
    update(new Selection(entries, products).switchTo(name));
  },
});

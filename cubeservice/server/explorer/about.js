// An entry's title, coverage, credit, and the Python that opens what is on screen.

import { byId, element } from "./dom.js";
import { coverage } from "./format.js";

/** `entry` is the service's description; `query` holds the product and parameters that the user chose. */
export function showAbout(entry, query) {
  document.title = `${entry.name} · cubeservice`;
  byId("title").textContent = entry.title || entry.name;
  byId("synthetic").hidden = !entry.synthetic;
  const { references, comment, assumptions, unconfirmed } = entry.attributes ?? {};
  const facts = {
    Entry: entry.name,
    Coverage: coverage(entry),
    Variables: entry.variables.join(", "),
    Citation: entry.citation,
    Licence: entry.licence,
    Method: entry.product && references && folded(String(references).split("\n")),
    Note: comment,
    Assumed: assumptions,
    Unconfirmed: unconfirmed,
  };
  const rows = Object.entries(facts).filter(([, text]) => text);
  byId("facts").replaceChildren(...rows.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text instanceof Node ? text : String(text))]));
  byId("python").textContent = python(entry.name, query);
}

function folded(references) {
  const summary = element("summary", {}, `${references.length} to cite`);
  return element("details", {}, summary, ...references.map((reference) => element("p", {}, reference)));
}

// A JSON string is a Python string too.
const literal = (text) => (/^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) ? text : JSON.stringify(text));

function python(name, query) {
  const base = new URL(".", location.href).href;
  const steps = Object.entries(query).map((pair) => `/${pair.map(encodeURIComponent).join("=")}`);
  const lines = ["import xarray as xr", `cube = xr.open_zarr(${literal(`${base}zarr/${name}${steps.join("")}`)})`];
  if (!query.product) {
    const keywords = Object.entries(query).map(([key, value]) => `${key}=${literal(value)}`);
    lines.push(
      "",
      "import cubeservice as cs  # or through the catalog",
      `catalog = cs.open_catalog(${literal(`${base}catalog.yaml`)})`,
      `cube = catalog[${JSON.stringify(name)}]${keywords.length ? `(${keywords.join(", ")})` : ""}.to_dask()`,
    );
  }
  return lines.join("\n");
}

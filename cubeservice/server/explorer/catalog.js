// The searchable list of entries.

import { Latest, address, get } from "./api.js";
import { byId, element } from "./dom.js";
import { coverage, words } from "./format.js";
import { state } from "./state.js";

export function watchCatalog({ onListing, onChoice }) {
  const toggle = (open) => byId("browse").setAttribute("aria-expanded", open);
  const choose = (name) => {
    toggle(false);
    onChoice(name);
  };
  const query = () => byId("search").value.trim() || null;
  const onError = (message) => (byId("found").textContent = message);
  const known = new Set();
  const learn = (entries) => {
    for (const { name } of entries) known.add(name);
    onListing(entries);
  };
  const latest = new Latest({
    onReply({ entries, problems }) {
      const broken = Object.keys(problems);
      const found = `${entries.length || "No"} ${entries.length === 1 ? "entry" : "entries"}`;
      byId("found").textContent = broken.length ? `${found}; unusable: ${broken.join(", ")}` : found;
      byId("entries").replaceChildren(...entries.toSorted((a, b) => rank(a) - rank(b)).map((entry) => item(entry, choose)));
      // A search can overtake the first listing, or find a new entry, and the view needs what it leaves out.
      if (query() && (!known.size || entries.some(({ name }) => !known.has(name)))) {
        get("api/catalog").then((all) => learn(all.entries), (error) => onError(error.message));
      }
      learn(entries);
      markCurrent();
    },
    onError,
  });
  const search = () => latest.want(address("api/catalog", { q: query() }));

  byId("search").value = "";
  byId("search").oninput = search;
  byId("search").onkeydown = ({ key }) => key === "Enter" && byId("entries").querySelector("button")?.click();
  byId("browse").onclick = () => toggle(byId("browse").ariaExpanded !== "true");
  search();
}

/** Maps first, then 1-D models, then what cannot be shown until it is downloaded. */
const rank = ({ available, region }) => (available ? (region ? 0 : 1) : 2);

/** Short enough for one line: the region to the degree, or else the depths. */
function briefCoverage(entry) {
  if (!entry.region) return coverage(entry);
  const { west, east, south, north } = entry.region;
  const [down, up] = [Math.floor, Math.ceil];
  return coverage({ region: { west: down(west), east: up(east), south: down(south), north: up(north) } });
}

function item(entry, choose) {
  const facts = [words(entry.kind), briefCoverage(entry), !entry.available && "not downloaded"];
  const button = element(
    "button",
    { type: "button", name: entry.name, title: entry.title, onclick: () => choose(entry.name) },
    element("b", {}, entry.name),
    element("small", {}, facts.filter(Boolean).join(" · ")),
  );
  return element("li", {}, button);
}

export function markCurrent() {
  for (const button of byId("entries").querySelectorAll("button")) {
    const becomes = button.name === state.entry && button.ariaCurrent !== "true";
    button.setAttribute("aria-current", button.name === state.entry);
    if (becomes) reveal(button, byId("entries"));
  }
}

/** scrollIntoView would move the page too, and the place where Tab starts. */
function reveal(button, list) {
  const [inner, outer] = [button.getBoundingClientRect(), list.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) list.scrollTop += inner.top - outer.top - outer.height / 2;
}

// What the map's gestures, buttons and slider do to the view.

import { byId } from "./dom.js";
import * as format from "./format.js";
import { watchKeys, watchPointers } from "./gestures.js";
import { state, update } from "./state.js";

const rounded = (degrees) => Number(degrees.toFixed(2));

export function controlMap(map, section) {
  const actions = whenDrawn(map, mapActions(map, section));
  watchPointers(map.canvas, actions);
  watchKeys(map.canvas, actions);
  byId("zoom-in").onclick = () => actions.move(0, 0, 1.5);
  byId("zoom-out").onclick = () => actions.move(0, 0, 1 / 1.5);
  byId("zoom-all").onclick = () => update({ view: null });
  byId("level").oninput = () => actions.step(0);
  byId("smooth").onchange = ({ target }) => update({ smooth: target.checked ? null : "no" });
  byId("tool").onchange = () => map.mark({ start: null });
  for (const limit of ["vmin", "vmax"]) {
    byId(limit).onchange = ({ target }) => update({ [limit]: target.value === "" ? null : target.valueAsNumber });
  }
  map.onShow = () => {
    showSettings(map.slice);
    actions.refresh();
  };
}

/** The same actions, doing nothing while the map is empty. */
function whenDrawn(map, actions) {
  const guarded = Object.entries(actions).map(([name, act]) => [name, (...args) => map.slice && act(...args)]);
  return Object.fromEntries(guarded);
}

function mapActions(map, section) {
  let pointer = null;
  const actions = {
    refresh: () => (byId("readout").value = pointer ? map.read(pointer) : ""),
    point(pixel) {
      pointer = pixel;
      actions.refresh();
    },
    leave() {
      actions.point(null);
      if (map.marks.cursor) map.mark({ cursor: null });
    },
    move(...gesture) {
      update({ view: map.viewport.moved(...gesture) });
      actions.refresh();
    },
    cursor() {
      const { left, top, width, height } = map.viewport.frame;
      return map.marks.cursor ?? [left + width / 2, top + height / 2];
    },
    /** Move the keyboard's cursor, or the map when the cursor is at its edge. */
    nudge(dx, dy) {
      const [x, y] = actions.cursor();
      const free = map.viewport.holds(x + dx, y + dy);
      if (!free) actions.move(-dx, -dy);
      map.mark({ cursor: free ? [x + dx, y + dy] : [x, y] });
      actions.point(map.marks.cursor);
    },
    step(by) {
      const [slider, { levels }] = [byId("level"), map.slice];
      if (!levels) return;
      slider.valueAsNumber += by;
      showLevel(levels);
      update({ [levels.name]: levels.values[slider.valueAsNumber] });
    },
    pick([x, y], shifted) {
      const { viewport } = map;
      const place = [rounded(viewport.y.invert(y)), rounded(format.wrapped(viewport.x.invert(x)))];
      if (!viewport.holds(x, y) || !map.isGrid || !map.cell(...place)) return;
      if (shifted || map.marks.start || byId("tool").querySelector(":checked").value === "section") {
        pickEnd(map, section, place);
      } else update({ point: place });
    },
  };
  return actions;
}

function pickEnd(map, section, place) {
  const { start } = map.marks;
  if (String(start) === String(place)) return;
  map.mark({ start: start ? null : place });
  update({ section: start && [...start, ...place] });
  if (!start) section.clear("Now pick the other end.");
}

function showSettings(slice) {
  const { levels, scale } = slice ?? {};
  byId("readout").value = "";
  byId("level-row").hidden = !levels;
  byId("zoom").hidden = !slice;
  byId("tool").hidden = byId("smooth").parentElement.hidden = slice?.dimensions.length !== 2;
  byId("smooth").checked = state.smooth !== "no";
  for (const limit of ["vmin", "vmax"]) {
    byId(limit).placeholder = scale ? format.tick(scale[limit]) : "";
    if (document.activeElement !== byId(limit)) byId(limit).value = state[limit] ?? "";
  }
  if (!levels) return;
  byId("level-name").textContent = format.sentence(levels.name);
  byId("level").max = levels.values.length - 1;
  byId("level").value = levels.values.lastIndexOf(slice[levels.name]);
  showLevel(levels);
}

function showLevel({ values, units }) {
  const shown = format.quantity(values[byId("level").valueAsNumber], units);
  byId("level-value").textContent = shown;
  byId("level").setAttribute("aria-valuetext", shown);
}

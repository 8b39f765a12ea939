// What the map, the profile and the section share: a request, a heading, a legend and downloads.

import { Latest, address, download } from "./api.js";
import { freshContext, line } from "./chart.js";
import { byId, element } from "./dom.js";
import { percent, words } from "./format.js";
import { drawFlagBands } from "./raster.js";

const FORMATS = { png: "PNG", csv: "CSV", nc: "netCDF" };
const SWATCH = { left: 0, top: 0, width: 22, height: 12 };

/** A subclass gives `heading()` and `draw(context)` for `this.slice`, and may add to `keys()`. */
export class Panel {
  slice = null;
  #frameRequested = false;

  constructor(name) {
    this.root = byId(`${name}-panel`);
    this.canvas = byId(name);
    this.emptyHeading = this.root.querySelector("h2").textContent;
    this.latest = new Latest({
      onReply: (slice) => this.show(slice, ""),
      onError: (message) => this.show(null, message),
      onBusy: (busy) => this.root.setAttribute("aria-busy", busy),
    });
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
  }

  /** Show the slice at a path and query. */
  load(path, query) {
    this.request = { path, query };
    this.latest.want(address(path, query));
    this.redraw();
  }

  /** Show a sentence in place of a slice. */
  clear(message) {
    this.latest.want(null);
    this.show(null, message);
  }

  show(slice, message) {
    this.slice = slice;
    this.root.classList.toggle("empty", !slice);
    this.root.querySelector(".problem")?.remove();
    this.root.querySelector(".message").textContent = message;
    this.root.querySelector("h2").textContent = slice ? this.heading() : this.emptyHeading;
    const items = slice ? [...this.keys(), ...slice.notes.map((note) => element("li", {}, note))] : [];
    this.root.querySelector(".legend").replaceChildren(...items);
    this.#paint();
  }

  redraw() {
    if (this.#frameRequested) return;
    this.#frameRequested = true;
    requestAnimationFrame(() => this.#paint());
  }

  #paint() {
    this.#frameRequested = false;
    const context = freshContext(this.canvas);
    if (this.slice && this.canvas.clientWidth) this.draw(context);
    this.#offerDownloads();
  }

  /** The legend's items: one for each flag that is raised, with its reason. */
  keys() {
    return this.slice.flag_meanings.map((flag) =>
      key(words(flag.name), `${percent(flag.share)}${flag.reason ? ` · ${flag.reason}` : ""}`, (context) =>
        drawFlagBands(context, SWATCH, [flag], () => flag.mask),
      ),
    );
  }

  /** What a download in some format adds to the query so that it matches the screen. */
  onScreen() {
    return {};
  }

  #offerDownloads() {
    const holder = this.root.querySelector(".downloads");
    if (!holder.children.length) {
      const onclick = (event) => this.#download(event);
      holder.append(...Object.values(FORMATS).map((name) => element("a", { onclick, title: `Download as ${name}` }, name)));
    }
    holder.hidden = !this.slice;
    if (!this.slice) return;
    Object.keys(FORMATS).forEach((format, i) => {
      holder.children[i].href = address(this.request.path, { ...this.request.query, ...this.onScreen(format), format });
    });
  }

  async #download(event) {
    event.preventDefault();
    this.root.querySelector(".problem")?.remove();
    await download(event.target.href).catch(({ message }) => {
      const problem = element("p", { className: "problem", role: "alert" }, `Nothing was downloaded. ${message}`);
      this.root.querySelector(".bar").after(problem);
    });
  }
}

export function key(name, detail, drawSwatch) {
  const swatch = element("canvas");
  drawSwatch(freshContext(swatch, SWATCH.width, SWATCH.height));
  return element("li", {}, swatch, element("b", {}, name), detail ? ` ${detail}` : null);
}

export const lineKey = (name, detail, style) => key(name, detail, (context) => line(context, [[0, 6], [22, 6]], style));

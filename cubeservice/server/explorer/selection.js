// What the view's entry and product come to, given the catalog and the registry.

import { pruned } from "./controls.js";
import { state } from "./state.js";

export class Selection {
  constructor(entries, products) {
    this.entries = entries;
    this.registry = products;
    this.entry = entries.get(state.entry);
    this.source = entries.get(this.entry?.source) ?? this.entry;
    this.product = products.find(({ name }) => name === (state.product ?? this.entry?.product));
  }

  /** The source as it is stored, then what can be derived from it, as pairs of value and label. */
  get products() {
    const has = (name) => this.source?.variables.includes(name);
    const possible = this.registry.filter(({ needs, variable }) => variable && needs.some(has));
    return [["", "As stored"], ...possible.map(({ name, title }) => [name, title])];
  }

  /** The product's parameters. Temperature also takes the isotherm, for the line in its profiles. */
  get parameters() {
    const own = this.product?.parameters ?? [];
    const isThermal = this.product ? this.product.variable === "temperature" : this.entry?.kind === "temperature";
    if (!isThermal || own.some(({ name }) => name === "isotherm")) return own;
    const isotherm = this.registry.flatMap(({ parameters }) => parameters).find(({ name }) => name === "isotherm");
    return [...own, isotherm];
  }

  /** The query for the cube itself, without what only profiles and sections take. */
  get query() {
    const own = (this.product?.parameters ?? []).map(({ name }) => name);
    const given = Object.entries(state.parameters).filter(([name]) => own.includes(name));
    return { ...(state.product && { product: state.product }), ...Object.fromEntries(given) };
  }

  /** The changes to the view that show another entry. Within one model, places and parameters are kept. */
  switchTo(name, product = null) {
    const changes = { entry: name, product, show: null, vmin: null, vmax: null };
    const next = this.entries.get(name);
    if ((next.source ?? name) !== this.source?.name) {
      return { ...changes, parameters: {}, depth: null, period: null, view: null, point: null, section: null };
    }
    const parameters = this.registry.find((each) => each.name === (product ?? next.product))?.parameters ?? [];
    return { ...changes, parameters: pruned(parameters, state.parameters, next.parameters) };
  }

  /** The same for another product of this source: through its own entry, if it has one. */
  switchProduct(product) {
    if (!product) return this.switchTo(this.source.name);
    const own = [...this.entries.values()].find((each) => each.source === this.source.name && each.product === product);
    return own ? this.switchTo(own.name) : this.switchTo(this.entry.name, product);
  }
}

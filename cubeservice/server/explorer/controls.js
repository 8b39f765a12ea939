// The product and its parameters, made from the service's registry.

import { byId, element } from "./dom.js";
import { sentence, words } from "./format.js";
import { state, update } from "./state.js";

const ALWAYS_SHOWN = ["law", "composition", "anelasticity", "isotherm", "model"];
const LABELS = { anelasticity: "Q model", variable: "Convert from" };
const UNITS = { degC: "°C" };
// The map has a depth of its own, so a product's list of depths cannot be set here.
const NOT_OFFERED = ["depth"];

/** The parameters that apply under the chosen law. `given` are the values set so far. */
export function applicable(parameters, given) {
  const law = given.law ?? parameters.find(({ name }) => name === "law")?.default;
  return parameters.filter(({ name, laws }) => !NOT_OFFERED.includes(name) && (!laws.length || laws.includes(law)));
}

/** `given` without what `parameters` do not accept, as after a change of law or product. */
export function pruned(parameters, given, preset = {}) {
  const names = applicable(parameters, { ...preset, ...given }).map(({ name }) => name);
  return Object.fromEntries(Object.entries(given).filter(([name]) => names.includes(name)));
}

/**
 * `products` can be chosen and `product` is; `parameters` are on offer, with `preset` values from the entry;
 * `fields` can be shown; `names` are the entries that a parameter may name; `problem` is the service's refusal.
 */
export function showControls({ products, product, onProduct, parameters, preset, fields, shown, names, problem }) {
  const form = byId("controls");
  const focused = form.contains(document.activeElement) && document.activeElement.name;
  const set = (name, value) => {
    const given = Object.entries({ ...state.parameters, [name]: value }).filter(([, text]) => text !== "");
    update({ parameters: pruned(parameters, Object.fromEntries(given), preset) });
  };
  const offered = applicable(parameters, { ...preset, ...state.parameters });
  const controls = [
    products.length > 1 && labelled("Product", select("product", products, product, onProduct)),
    fields.length > 1 && labelled("Variable", select("show", fields, shown, (show) => update({ show, vmin: null, vmax: null }))),
    ...offered.map((parameter) => control(parameter, preset[parameter.name], (value) => set(parameter.name, value))),
  ].filter(Boolean);
  // A parameter that the refusal asks for must not lie behind "More".
  for (const label of controls) if (problem.includes(`${label.lastChild.name}=`)) label.className = "";
  const hasMore = controls.some((label) => label.className === "more");
  const list = element("datalist", { id: "names" }, ...names.map((value) => element("option", { value })));
  form.replaceChildren(...controls, hasMore ? moreButton(form) : "", list);
  form.onsubmit = (event) => event.preventDefault();
  if (focused) form.elements[focused]?.focus();
}

function control(parameter, preset, onValue) {
  const { name, kind, unit, help, required } = parameter;
  const [usual, chosen] = [asText(preset ?? parameter.default), state.parameters[name]];
  const choices = kind === "boolean" ? ["false", "true"] : parameter.choices;
  const input = choices.length
    ? select(name, options([usual, ...choices, chosen ?? usual], choices), chosen ?? usual, (value) => onValue(value === usual ? "" : value))
    : field(parameter, usual, chosen, onValue);
  const label = labelled(`${LABELS[name] ?? sentence(name)}${unit ? ` (${UNITS[unit] ?? unit})` : ""}`, input);
  const prominent = required || chosen !== undefined || ALWAYS_SHOWN.includes(name);
  return Object.assign(label, { title: help, className: prominent ? "" : "more" });
}

const asText = (value) => (value === null || value === undefined ? "" : typeof value === "object" ? JSON.stringify(value) : String(value));

/** Pairs of value and label: the registry's choices in its order, after any others. */
function options(values, choices) {
  const others = [...new Set(values)].filter((value) => !choices.includes(value));
  return [...others, ...choices].map((value) => [value, value.startsWith("{") ? "custom" : words(value) || "default"]);
}

function select(name, pairs, value, onValue) {
  const made = element("select", { name }, ...pairs.map(([key, text]) => element("option", { value: key }, text)));
  return Object.assign(made, { value, onchange: () => onValue(made.value) });
}

function field({ name, kind, minimum, maximum, or_cube: mayNameEntry }, usual, chosen, onValue) {
  const isNumber = kind !== "numbers" && !mayNameEntry;
  const input = element("input", { name, type: isNumber ? "number" : "text", placeholder: "default", value: chosen ?? usual });
  if (isNumber) Object.assign(input, { min: minimum ?? "", max: maximum ?? "", step: kind === "integer" ? 1 : "any" });
  if (mayNameEntry) input.setAttribute("list", "names");
  input.onchange = () => input.reportValidity() && onValue(input.value === usual ? "" : input.value.trim());
  return input;
}

const labelled = (text, input) => element("label", {}, element("span", {}, text), input);

function moreButton(form) {
  const button = element("button", { type: "button", name: "more" });
  const show = (all) => Object.assign(button, { textContent: all ? "Fewer" : "More…", ariaExpanded: all });
  button.onclick = () => show(form.classList.toggle("all"));
  return show(form.classList.contains("all"));
}

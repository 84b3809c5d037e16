// Draws whatever an algorithm says of a path or a link. Users' algorithms may say anything.

import { html, svg } from "../dom.js";
import { about, number, percent } from "../format.js";
import { network, sameEnds } from "../network.js";

const COMMON = new Set(["path", "chosen", "source", "target", "believed", "actual", "delay"]);
const SHARES = new Set(["chance", "probability", "ratio", "safety"]);
const MOST_CELLS = 16;
const PREDICTS_BLOCKING = 2;

const factsOf = (described) =>
  Object.entries(described).filter(([name, value]) => !COMMON.has(name) && value !== undefined);
const isAmount = (value) => Number.isFinite(value) && value >= 0;
const isSeries = (value) => Array.isArray(value) && value.length > 0 && value.every(isAmount);

export const hasFacts = (described) => factsOf(described).length > 0;
export const flagsOf = (described) =>
  factsOf(described).flatMap(([name, value]) => (typeof value === "boolean" ? name : []));
export const inWords = (name) => name.replaceAll("_", " ").replace("obstruct ", "obstruct-");

export function drawFacts(described, request) {
  const facts = factsOf(described);
  const plain = facts.filter(([, value]) => !isSeries(value));
  return [
    plain.length > 0 && html("p", { class: "facts" }, plain.map(chip)),
    facts
      .filter(([, value]) => isSeries(value))
      .map(([name, values]) => series(name, values, described, request)),
  ];
}

function chip([name, value]) {
  if (typeof value === "boolean")
    return html("span", {}, value ? html("b", {}, inWords(name)) : `not ${inWords(name)}`);
  return html("span", {}, `${inWords(name)} `, html("b", {}, written(name, value)));
}

function written(name, value) {
  if (typeof value !== "number") return typeof value === "string" ? value : JSON.stringify(value);
  if (SHARES.has(name) && value >= 0 && value <= 1) return percent(value);
  return value && Math.abs(value) < 0.001 ? value.toExponential(1) : number(value);
}

function series(name, values, described, request) {
  const link = network.links.find(sameEnds(described));
  if (name === "histogram" && link) return histogram(values, link.capacity, request.bandwidth);
  if (name === "counters" && values.length <= MOST_CELLS) return counters(values, described.index);
  return figure(columns(values), inWords(name), `highest ${number(Math.max(...values))}`);
}

/** PSR's table for one route, with the counter that this request reads. */
function counters(values, read) {
  const cell = (value, index) =>
    html(
      "li",
      { "data-blocks": value >= PREDICTS_BLOCKING, "aria-current": index === read },
      value,
    );
  return figure(
    html("ol", { class: "counters" }, values.map(cell)),
    "route full",
    "2 and 3 predict blocking",
    "empty",
  );
}

/** The shares of time for which each amount was free. A line stands at the request. */
function histogram(shares, capacity, bandwidth) {
  const x = shares.length * Math.min(bandwidth / capacity, 1);
  const line = svg("line", { x1: x, x2: x, y1: 0, y2: 1 });
  return figure(
    columns(shares, line),
    "0",
    "Mbit/s free; the line is the request",
    about(capacity),
  );
}

function columns(values, overlay) {
  const highest = Math.max(...values) || 1;
  const d = values.map((value, index) => `M${index + 0.08} 1v${-value / highest}h.84V1z`).join("");
  const shape = {
    class: "columns",
    viewBox: `0 0 ${values.length} 1`,
    preserveAspectRatio: "none",
  };
  return svg("svg", { ...shape, "aria-hidden": true }, svg("path", { d }), overlay);
}

const figure = (drawing, ...captions) =>
  html(
    "figure",
    {},
    drawing,
    html(
      "figcaption",
      {},
      captions.map((text) => html("span", {}, text)),
    ),
  );

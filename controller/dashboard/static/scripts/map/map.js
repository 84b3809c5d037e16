// The map: links, marks for what is selected, nodes and names.

import { find, rem, svg, update } from "../dom.js";
import { about, mbit } from "../format.js";
import { believedLoad, between, hearsUpdates, hopsOf, network } from "../network.js";
import { drawLink } from "./gauges.js";
import { distance, distanceToSegment, midpoint, through } from "./geometry.js";
import { LINE_HEIGHT, placeLabels } from "./labels.js";
import { drawLegend } from "./legend.js";
import { Viewport } from "./viewport.js";

const ROOMY_LINK_REMS = 4;
const LEAST_SHRINK = 0.3;
const LEAST_RADIUS_FOR_AN_ID = 8;
const MOST_NAMES = 70;
/** From the bottom up, with each band's width beyond the link's, in rems. */
const MARK_WIDTHS = {
  candidate: 0.6,
  flagged: 0.65,
  backup: 0.7,
  bypass: 0.7,
  path: 0.75,
  picked: 0.75,
  blocked: 0.9,
};
const ONE_WAY_MARKS = new Set(["flagged", "picked"]);

const element = find("#map");
const belief = find("#belief");
const viewport = new Viewport(element, { onMove: drawSoon, onClick: pick });

let marks = [];
let scene = null;
let handlers = {};
let hint = "";
let nextFrame = 0;

/** A mark has a `kind` from MARK_WIDTHS and a `path` of node ids. */
export function markOnMap(wanted) {
  marks = wanted.filter(({ path }) => path?.length && path.every((id) => network.nodes.has(id)));
}

export function whenPicked(wanted) {
  handlers = wanted;
}

export function drawMap() {
  if (!network.health) return;
  belief.disabled = !hearsUpdates();
  const showsBelief = belief.checked && hearsUpdates();
  drawLegend(marks, showsBelief);
  find("#zoom-path").hidden = !markedNodes().length;
  update(find("#no-map"), !network.nodes.size && "No switch has connected yet.");
  scene = arrange(showsBelief);
  update(
    element,
    svg("title", {}, hint),
    drawLinksAndMarks(scene),
    svg(
      "g",
      { "font-size": scene.radius },
      scene.nodes.map((node) => drawNode(node, scene)),
    ),
    svg("g", { class: "labels", "font-size": scene.font }, drawLabels(scene)),
  );
}

function drawSoon() {
  cancelAnimationFrame(nextFrame);
  nextFrame = requestAnimationFrame(drawMap);
}

/** Where everything lies and how large it is. The closer the nodes, the finer the drawing. */
function arrange(showsBelief) {
  const [view, unit] = [viewport.size, rem()];
  const points = new Map(
    viewport.project([...network.nodes.values()]).map((node) => [node.id, node]),
  );
  const links = network.links.map((link) => ({
    ...link,
    from: points.get(link.source),
    to: points.get(link.target),
  }));
  const lengths = links.map(({ from, to }) => distance(from, to)).sort((one, other) => one - other);
  const short = lengths[Math.floor(lengths.length / 5)] ?? Infinity;
  const shrink = Math.max(LEAST_SHRINK, Math.min(1, short / unit / ROOMY_LINK_REMS));
  const nodes = [...points.values()].filter(
    ({ x, y }) => x > 0 && y > 0 && x < view.width && y < view.height,
  );
  const [radius, width] = [0.76 * unit * shrink, (showsBelief ? 0.86 : 0.72) * unit * shrink];
  const font = unit * Math.max(0.9 * shrink, 0.75);
  return { view, unit, points, nodes, links, shrink, radius, width, font, showsBelief };
}

/** Marks are bands that show beside the links they follow, and pass above all others. */
function drawLinksAndMarks(scene) {
  const hops = marks.flatMap(({ path }) => hopsOf(path));
  const marked = new Set(hops.map(({ source, target }) => `${source}\n${target}`));
  const [below, above] = [[], []];
  for (let index = 0; index < scene.links.length; index += 2) {
    const directions = scene.links.slice(index, index + 2);
    const standsOut = directions.some(
      ({ source, target, up }) => !up || marked.has(`${source}\n${target}`),
    );
    (standsOut ? above : below).push(drawLink(directions, scene));
  }
  const isCrowded = scene.nodes.length > MOST_NAMES && markedNodes().length > 0;
  return [
    svg("g", { class: isCrowded ? "faded" : "" }, below),
    svg("g", { class: "marks" }, drawMarks(scene)),
    svg("g", {}, above),
  ];
}

function drawMarks({ points, width, unit, shrink }) {
  return Object.entries(MARK_WIDTHS).flatMap(([kind, rems]) =>
    marks
      .filter((mark) => mark.kind === kind)
      .map(({ path }) => path.map((id) => points.get(id)))
      .map((stops) =>
        svg("path", {
          class: kind,
          d: through(ONE_WAY_MARKS.has(kind) ? [stops[0], midpoint(...stops)] : stops),
          "stroke-width": width + rems * unit * Math.max(shrink, 0.7),
        }),
      ),
  );
}

const holdsItsId = ({ id }, radius) => radius >= LEAST_RADIUS_FOR_AN_ID && id.length <= 3;

function drawNode(node, { radius }) {
  const { id, x, y } = node;
  return svg(
    "g",
    { class: network.absent.includes(id) ? "node absent" : "node" },
    svg("circle", { cx: x, cy: y, r: radius }),
    holdsItsId(node, radius) && svg("text", { x, y, class: id.length > 2 ? "long" : "" }, id),
  );
}

/** In a crowd, only the nodes of what is selected are named. */
function drawLabels(scene) {
  const marked = new Set(markedNodes());
  const named = scene.nodes
    .filter(({ id }) => scene.nodes.length <= MOST_NAMES || marked.has(id))
    .filter((node) => node.name !== node.id || !holdsItsId(node, scene.radius))
    .sort((one, other) => other.name.length - one.name.length);
  return placeLabels(named, scene).map(({ x, y, lines }) => {
    const rowOf = (index) => y + (index - (lines.length - 1) / 2) * LINE_HEIGHT * scene.font;
    return svg(
      "text",
      {},
      lines.map((line, index) => svg("tspan", { x, y: rowOf(index) }, line)),
    );
  });
}

const markedNodes = () =>
  marks.filter(({ kind }) => kind !== "flagged").flatMap(({ path }) => path);

function thingAt(point) {
  if (!scene) return {};
  const node = scene.nodes.find((each) => distance(point, each) <= scene.radius + 1);
  if (node) return { node };
  const gap = ({ from, to }) => distanceToSegment(point, from, midpoint(from, to));
  const near = scene.links.filter((link) => gap(link) < scene.width / 2 + 4);
  return { link: near.sort((one, other) => gap(one) - gap(other))[0] };
}

function pick(point) {
  const { node, link } = thingAt(point);
  if (node) handlers.node(node.id);
  if (link) handlers.link(link);
}

function describe({ node, link }) {
  if (!link) return node?.name;
  const loads = { reserved: link.reserved, measured: link.measured };
  if (hearsUpdates()) loads.believed = believedLoad(link);
  const figures = Object.entries(loads).map(([name, load]) => `${about(load)} ${name}`);
  return `${between(link.source, link.target)}\n${figures.join(", ")}, of ${mbit(link.capacity)}`;
}

element.addEventListener("pointermove", (event) => {
  hint = describe(thingAt(viewport.pointOf(event)));
  element.classList.toggle("pointing", Boolean(hint));
  if (scene) update(element.firstChild, hint);
});
belief.addEventListener("change", drawMap);
find("#zoom-in").onclick = viewport.zoomIn;
find("#zoom-out").onclick = viewport.zoomOut;
find("#zoom-all").onclick = viewport.showAll;
find("#zoom-path").onclick = () => viewport.show(markedNodes().map((id) => network.nodes.get(id)));

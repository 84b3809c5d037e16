// Draws the nodes and their names.

import { svg } from "../dom.js";
import { network } from "../network.js";
import { LINE_HEIGHT, placeLabels } from "./labels.js";

const LEAST_RADIUS_FOR_AN_ID = 8;

const holdsItsId = ({ id }, radius) => radius >= LEAST_RADIUS_FOR_AN_ID && id.length <= 3;

/** In a crowd, only the `selected` ids are named. */
export function drawNodes(scene, selected) {
  const named = scene.nodes
    .filter(({ id }) => !scene.isCrowded || selected.includes(id))
    .filter((node) => node.name !== node.id || !holdsItsId(node, scene.radius))
    .sort((one, other) => other.name.length - one.name.length);
  const circles = scene.nodes.map((node) => drawNode(node, scene.radius));
  const labels = placeLabels(named, scene).map((label) => drawLabel(label, scene.font));
  return [
    svg("g", { "font-size": scene.radius }, circles),
    svg("g", { class: "labels", "font-size": scene.font }, labels),
  ];
}

function drawNode(node, radius) {
  const { id, x, y } = node;
  return svg(
    "g",
    { class: network.absent.includes(id) ? "node absent" : "node" },
    svg("circle", { cx: x, cy: y, r: radius }),
    holdsItsId(node, radius) && svg("text", { x, y, class: id.length > 2 ? "long" : "" }, id),
  );
}

function drawLabel({ x, y, lines }, font) {
  const top = y - ((lines.length - 1) * LINE_HEIGHT * font) / 2;
  const rows = lines.map((line, row) =>
    svg("tspan", { x, y: top + row * LINE_HEIGHT * font }, line),
  );
  return svg("text", {}, rows);
}

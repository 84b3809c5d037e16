// Draws each link direction as a gauge, which fills from its source to the link's middle.

import { svg } from "../dom.js";
import { believedLoad } from "../network.js";
import { distance, frame, midpoint, through } from "./geometry.js";

/** `directions` are the two of one link, each with its ends as the points `from` and `to`. */
export function drawLink(directions, sizes) {
  const [{ from, to, up }] = directions;
  if (!up) return drawFailure(from, to, sizes);
  const { showsBelief, width } = sizes;
  const bars = (kind, load, sides) =>
    svg("path", {
      class: kind,
      d: directions.map((link) => bar(link, load(link), sides, sizes)).join(""),
    });
  return svg(
    "g",
    { class: "link" },
    // A margin, so that links which cross lie one above the other.
    svg("path", { class: "margin", d: through([from, to]), "stroke-width": width * 1.25 }),
    bars("capacity", (link) => link.capacity, [-1, 1]),
    bars("reserved", (link) => link.reserved, showsBelief ? [-1, 0] : [-1, 1]),
    bars("measured", (link) => link.measured, showsBelief ? [-0.68, -0.32] : [-0.24, 0.24]),
    showsBelief && bars("believed", believedLoad, [0, 1]),
  );
}

/** `left` and `right` are its edges, from -1 to 1 across the link. It ends in an arrowhead. */
function bar(link, load, [left, right], { radius, width }) {
  const share = Math.min(load / link.capacity, 1);
  if (share < 0.002) return "";
  const at = frame(link.from, link.to);
  const tip = Math.max(distance(link.from, link.to) / 2 - 0.5, radius);
  const end = radius + share * (tip - radius);
  const head = Math.min(width / 3, tip - radius);
  const corner = (side) => at(Math.min(end, tip - head * Math.abs(side)), (side * width) / 2);
  const narrowing = head ? (tip - end) / head : 0;
  const bends = [-narrowing, narrowing].filter((side) => left < side && side < right);
  const outline = [
    at(0, (left * width) / 2),
    ...[left, ...bends, right].map(corner),
    at(0, (right * width) / 2),
  ];
  return `${through(outline)}z`;
}

function drawFailure(from, to, { radius, width, unit }) {
  const { x, y } = midpoint(from, to);
  const size = Math.max(radius * 0.85, unit / 2);
  const arm = size * 0.4;
  const cross = `M${x - arm} ${y - arm}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}`;
  return svg(
    "g",
    { class: "failed" },
    svg("path", { class: "cable", d: through([from, to]), "stroke-width": Math.max(width / 3, 2) }),
    svg("circle", { cx: x, cy: y, r: size }),
    svg("path", { class: "cross", d: cross, "stroke-width": size / 4 }),
  );
}

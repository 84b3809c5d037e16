// A mark is a band along a `path` of node ids. It has a `kind`, and perhaps its own `label`.

import { svg } from "../dom.js";
import { hopsOf } from "../network.js";
import { drawLink } from "./gauges.js";
import { midpoint, through } from "./geometry.js";

/** From the bottom up. `rems` is how much wider than a link the band is. */
export const KINDS = {
  candidate: { label: "Candidate", rems: 0.6 },
  flagged: { label: "Flagged", rems: 0.65, isOneWay: true },
  backup: { label: "Backup", rems: 0.7 },
  bypass: { label: "Bypass", rems: 1.1 },
  path: { label: "Path", rems: 0.75 },
  picked: { label: "Selected", rems: 0.75, isOneWay: true },
  blocked: { label: "Blocked here", rems: 0.9 },
};

/** The nodes of what is selected. Flagged links may lie anywhere, and do not count. */
export const nodesOf = (marks) =>
  marks.filter(({ kind }) => kind !== "flagged").flatMap(({ path }) => path);

const keyOf = ({ source, target }) => `${source}\n${target}`;

/** A band shows on both sides of the links that it follows, and passes above all others. */
export function drawLinksAndMarks(scene, marks) {
  const marked = new Set(marks.flatMap(({ path }) => hopsOf(path)).map(keyOf));
  const [below, above] = [[], []];
  for (let index = 0; index < scene.links.length; index += 2) {
    const directions = scene.links.slice(index, index + 2);
    const standsOut = directions.some((link) => !link.up || marked.has(keyOf(link)));
    (standsOut ? above : below).push(drawLink(directions, scene));
  }
  const bands = Object.keys(KINDS)
    .flatMap((kind) => marks.filter((mark) => mark.kind === kind))
    .map((mark) => drawBand(mark, scene));
  return [
    svg("g", { class: scene.isCrowded && marks.length ? "faded" : "" }, below),
    svg("g", { class: "marks" }, bands),
    svg("g", {}, above),
  ];
}

function drawBand({ kind, path }, { points, width, unit, shrink }) {
  const stops = path.map((id) => points.get(id));
  return svg("path", {
    class: kind,
    d: through(KINDS[kind].isOneWay ? [stops[0], midpoint(...stops)] : stops),
    "stroke-width": width + KINDS[kind].rems * unit * Math.max(shrink, 0.7),
  });
}

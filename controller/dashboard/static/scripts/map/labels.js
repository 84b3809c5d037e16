// Gives each name a place beside its node where it hides no node or other name, and few links.

import { distanceToSegment, lengthWithin, overlap } from "./geometry.js";

const DIRECTIONS = 16;
const GAPS_IN_EMS = [0.2, 0.6, 1.1];
const COST_OF_AN_EM_AWAY = 8;
const MOST_LETTERS = 28;

const ruler = new OffscreenCanvas(1, 1).getContext("2d");

/** Earlier nodes choose first, and a name that finds no room is left out. */
export function placeLabels(named, { nodes, links, view, radius, width, font }) {
  ruler.font = `600 ${font}px ${getComputedStyle(document.body).fontFamily}`;
  const taken = nodes.map(({ x, y }) => ({ x, y, rx: radius, ry: radius }));
  const isInView = ({ x, y, rx, ry }) => x > rx && y > ry && x + rx < view.width && y + ry < view.height;
  return named.flatMap((node) => {
    const text = shortened(node.name);
    const size = { rx: ruler.measureText(text).width / 2 + 2, ry: font * 0.6 };
    const reach = radius + 2 * size.rx + 2 * font;
    const near = links.filter(({ from, to }) => distanceToSegment(node, from, to) < reach);
    const [best] = placesAround(node, size, radius, font)
      .filter((box) => isInView(box) && !taken.some((other) => overlap(box, other)))
      .map((box) => ({ ...box, cost: box.cost + hiddenLength(box, near, width) }))
      .sort((one, other) => one.cost - other.cost);
    if (!best) return [];
    taken.push(best);
    return { x: best.x, y: best.y, text };
  });
}

function shortened(name) {
  const letters = [...name];
  return letters.length > MOST_LETTERS ? `${letters.slice(0, MOST_LETTERS - 1).join("")}…` : name;
}

function placesAround(node, { rx, ry }, radius, font) {
  const clamp = (value) => Math.max(-1, Math.min(1, value));
  return GAPS_IN_EMS.flatMap((gap) =>
    Array.from({ length: DIRECTIONS }, (_, index) => {
      const angle = (2 * Math.PI * index) / DIRECTIONS;
      const [across, up, away] = [Math.sin(angle), Math.cos(angle), radius + gap * font];
      const x = node.x + across * away + clamp(1.5 * across) * rx;
      const y = node.y - up * away - clamp(1.5 * up) * ry;
      return { x, y, rx, ry, cost: gap * COST_OF_AN_EM_AWAY + Math.abs(across * up) };
    }),
  );
}

function hiddenLength(box, links, width) {
  const widened = { ...box, rx: box.rx + width / 2, ry: box.ry + width / 2 };
  return links.reduce((sum, { from, to }) => sum + lengthWithin(widened, from, to), 0);
}

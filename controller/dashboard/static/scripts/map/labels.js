// Gives each name a place beside its node where it hides no node or other name, and few links.

import { distance, distanceToSegment, lengthWithin, overlap } from "./geometry.js";

const DIRECTIONS = 16;
const GAPS_IN_EMS = [0.2, 0.6, 1.1];
const MOST_LETTERS = 28;
export const LINE_HEIGHT = 1.1;

// Costs are in pixels of link hidden.
const COST_OF_AN_EM_AWAY = 10;
const COST_OF_A_SECOND_LINE = 12;
const COST_OF_ANOTHER_NODE_NEAR = 50;

const ruler = new OffscreenCanvas(1, 1).getContext("2d");

/** Earlier nodes choose first, and a name that finds no room is left out. */
export function placeLabels(named, { nodes, links, view, radius, font }) {
  ruler.font = `600 ${font}px ${getComputedStyle(document.body).fontFamily}`;
  const circles = nodes.map(({ id, x, y }) => ({ id, x, y, rx: radius, ry: radius }));
  const labels = [];
  const isInView = ({ x, y, rx, ry }) =>
    x > rx && y > ry && x + rx < view.width && y + ry < view.height;
  for (const node of named) {
    const shapes = shapesOf(node.name, font);
    const reach = 2 * (radius + shapes[0].rx + font);
    const nearLinks = links.filter(({ from, to }) => distanceToSegment(node, from, to) < reach);
    const neighbours = circles.filter(
      (circle) => circle.id !== node.id && distance(node, circle) < reach,
    );
    const cost = (box) =>
      box.cost +
      (box.lines.length - 1) * COST_OF_A_SECOND_LINE +
      neighbours.filter((circle) => overlap(grown(box, font * 0.7), circle)).length *
        COST_OF_ANOTHER_NODE_NEAR +
      nearLinks.reduce(
        (sum, { from, to }) => sum + lengthWithin(grown(box, radius * 0.75), from, to),
        0,
      );
    const taken = [...neighbours, ...labels];
    const free = shapes
      .flatMap((shape) => placesAround(node, shape, radius, font))
      .filter((box) => isInView(box) && !taken.some((other) => overlap(box, other)));
    const costs = free.map(cost);
    if (free.length) labels.push(free[costs.indexOf(Math.min(...costs))]);
  }
  return labels;
}

const grown = (box, margin) => ({ ...box, rx: box.rx + margin, ry: box.ry + margin });

/** The name on one line, and on two if it has a place to break. */
function shapesOf(name, font) {
  const letters = [...name];
  const text =
    letters.length > MOST_LETTERS ? `${letters.slice(0, MOST_LETTERS - 1).join("")}…` : name;
  const broken = text.match(/^(.+[ -])(.+)$/)?.slice(1);
  return [[text], broken].filter(Boolean).map((lines) => ({
    lines,
    rx: Math.max(...lines.map((line) => ruler.measureText(line.trim()).width)) / 2 + 2,
    ry: (font * (LINE_HEIGHT * lines.length + 0.15)) / 2,
  }));
}

function placesAround(node, { lines, rx, ry }, radius, font) {
  const clamp = (value) => Math.max(-1, Math.min(1, value));
  return GAPS_IN_EMS.flatMap((gap) =>
    Array.from({ length: DIRECTIONS }, (_, index) => {
      const angle = (2 * Math.PI * index) / DIRECTIONS;
      const [across, up, away] = [Math.sin(angle), Math.cos(angle), radius + gap * font];
      const x = node.x + across * away + clamp(1.5 * across) * rx;
      const y = node.y - up * away - clamp(1.5 * up) * ry;
      return { x, y, lines, rx, ry, cost: gap * COST_OF_AN_EM_AWAY + Math.abs(across * up) };
    }),
  );
}

// Points, segments and boxes, in pixels.

export const distance = (one, other) => Math.hypot(other.x - one.x, other.y - one.y);
export const midpoint = (one, other) => ({ x: (one.x + other.x) / 2, y: (one.y + other.y) / 2 });

/** SVG path data for a line through the points. */
export const through = (points) =>
  `M${points.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

/** A function from how far along this way a point is, and how far to its right, to that point. */
export function frame(from, to) {
  const length = distance(from, to) || 1;
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  return (along, right) => ({
    x: from.x + dx * along - dy * right,
    y: from.y + dy * along + dx * right,
  });
}

export function distanceToSegment(point, from, to) {
  const length = distance(from, to) || 1;
  const along =
    ((point.x - from.x) * (to.x - from.x) + (point.y - from.y) * (to.y - from.y)) / length;
  return distance(point, frame(from, to)(Math.max(0, Math.min(length, along)), 0));
}

/** A box is its centre, with half its width and height as `rx` and `ry`. */
export const overlap = (one, other) =>
  Math.abs(one.x - other.x) < one.rx + other.rx && Math.abs(one.y - other.y) < one.ry + other.ry;

/** How much of a segment's length lies in a box. */
export function lengthWithin(box, from, to) {
  let [enters, leaves] = [0, 1];
  for (const [axis, reach] of [
    ["x", box.rx],
    ["y", box.ry],
  ]) {
    const run = to[axis] - from[axis] || 1e-9;
    const [one, other] = [
      (box[axis] - reach - from[axis]) / run,
      (box[axis] + reach - from[axis]) / run,
    ];
    enters = Math.max(enters, Math.min(one, other));
    leaves = Math.min(leaves, Math.max(one, other));
  }
  return leaves > enters ? (leaves - enters) * distance(from, to) : 0;
}

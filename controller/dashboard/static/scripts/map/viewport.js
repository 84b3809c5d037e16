// Which part of the map is in view, and the mouse, touch and keys that change it.

import { rem } from "../dom.js";

const MOST_ZOOM = 40;
const ZOOM_STEP = 1.5;
const KEY_PAN_PIXELS = 60;
const LEAST_DRAG_PIXELS = 4;
const LEAST_EXTENT = 0.15;
const MARGIN_REMS = { x: 4.2, y: 2.4 };
const PAN_KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Viewport {
  #element;
  #onMove;
  #everything = [];
  /** The centre and scale that the user has chosen, or null to show everything. */
  #chosen = null;

  constructor(element, { onMove, onClick }) {
    this.#element = element;
    this.#onMove = onMove;
    new ResizeObserver(onMove).observe(element);
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("keydown", (event) => this.#key(event));
    element.addEventListener("pointerdown", (event) => this.#press(event, onClick));
  }

  get size() {
    const { width, height } = this.#element.getBoundingClientRect();
    return { width, height };
  }

  /** The nodes, with `x` and `y` in pixels. */
  project(nodes) {
    this.#everything = nodes;
    const { x, y, scale } = this.#view;
    const { width, height } = this.size;
    return nodes.map((node) => ({
      ...node,
      x: width / 2 + (node.x - x) * scale,
      y: height / 2 + (node.y - y) * scale,
    }));
  }

  pointOf(event) {
    const { left, top } = this.#element.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  zoomIn = () => this.#zoom(ZOOM_STEP);
  zoomOut = () => this.#zoom(1 / ZOOM_STEP);
  showAll = () => this.#choose(null);
  show = (nodes) => this.#choose(this.#framing(nodes));

  get #view() {
    return this.#chosen ?? this.#framing(this.#everything);
  }

  #choose(view) {
    if (this.#everything.length) this.#chosen = view;
    this.#onMove();
  }

  #framing(nodes) {
    const { width, height } = this.size;
    const [across, down] = Object.entries({ x: width, y: height }).map(([axis, pixels]) => {
      const values = nodes.map((node) => node[axis]);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const room = Math.max(pixels - 2 * MARGIN_REMS[axis] * rem(), 1);
      return { middle: (low + high) / 2, scale: room / Math.max(high - low, LEAST_EXTENT) };
    });
    return { x: across.middle, y: down.middle, scale: Math.min(across.scale, down.scale) };
  }

  /** The point that lies `dx` and `dy` pixels from the centre stays where it is. */
  #zoom(factor, dx = 0, dy = 0) {
    const { x, y, scale } = this.#view;
    const whole = this.#framing(this.#everything).scale;
    const next = Math.min(Math.max(scale * factor, whole / ZOOM_STEP), whole * MOST_ZOOM);
    this.#choose({ x: x + dx / scale - dx / next, y: y + dy / scale - dy / next, scale: next });
  }

  #pan(dx, dy) {
    const { x, y, scale } = this.#view;
    this.#choose({ x: x - dx / scale, y: y - dy / scale, scale });
  }

  #wheel(event) {
    event.preventDefault();
    const [{ x, y }, { width, height }] = [this.pointOf(event), this.size];
    const steps = Math.max(-1, Math.min(1, -event.deltaY / 200));
    this.#zoom(ZOOM_STEP ** steps, x - width / 2, y - height / 2);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const zoom = { "+": this.zoomIn, "=": this.zoomIn, "-": this.zoomOut, 0: this.showAll }[
      event.key
    ];
    const way = PAN_KEYS[event.key];
    if (zoom || way) event.preventDefault();
    if (way) this.#pan(way[0] * KEY_PAN_PIXELS, way[1] * KEY_PAN_PIXELS);
    zoom?.();
  }

  #press(down, onClick) {
    if (down.button) return;
    const element = this.#element;
    let last = down;
    element.setPointerCapture(down.pointerId);
    element.onpointermove = (move) => {
      const [dx, dy] = [move.clientX - last.clientX, move.clientY - last.clientY];
      if (last === down && Math.hypot(dx, dy) < LEAST_DRAG_PIXELS) return;
      last = move;
      this.#pan(dx, dy);
    };
    element.onpointerup = element.onpointercancel = (end) => {
      element.onpointermove = element.onpointerup = element.onpointercancel = null;
      if (last === down && end.type === "pointerup") onClick(this.pointOf(end));
    };
  }
}

// Blocking, overhead and reservations over time.

import { find, html, svg, update } from "./dom.js";
import { about, number, percent, span } from "./format.js";
import { network } from "./network.js";

const AVERAGE_SECONDS = 30;
const SHORTEST_AXIS_SECONDS = 60;
const COLUMNS = ["time", "admitted", "refused", "messages", "probes", "reservations"];

export function drawCharts() {
  const samples = network.history.map((row) => Object.fromEntries(COLUMNS.map((name, i) => [name, row[i]])));
  update(find("#charts"), [blocking, overhead, reservations].map((series) => chart(series(samples), samples)));
}

function blocking(samples) {
  const share = ({ admitted, refused }) => (admitted + refused ? refused / (admitted + refused) : null);
  const { admitted, refused } = samples.at(-1);
  return {
    title: `Blocking, last ${AVERAGE_SECONDS} s`,
    values: growths(samples).map(share),
    format: percent,
    leastTop: 0.1,
    note: `${number(refused)} of ${number(admitted + refused)} in all`,
  };
}

/** An algorithm that probes paths instead of hearing updates pays in probes. */
function overhead(samples) {
  const kind = samples.at(-1).probes > samples.at(-1).messages ? "probes" : "messages";
  return {
    title: kind === "probes" ? "Probes a second" : "Update messages/s",
    values: growths(samples).map((growth) => growth[kind] / Math.max(growth.time, AVERAGE_SECONDS)),
    format: about,
    leastTop: 1,
    note: `${number(samples.at(-1)[kind])} in all`,
  };
}

function reservations(samples) {
  return { title: "Reservations", values: samples.map((sample) => sample.reservations), format: number, leastTop: 5 };
}

/** How much each total has grown in the seconds before each sample. */
function growths(samples) {
  return samples.map((sample) => {
    const earlier = samples.findLast(({ time }) => time <= sample.time - AVERAGE_SECONDS) ?? samples[0];
    // The overhead starts again from zero when a discovered network grows.
    return Object.fromEntries(COLUMNS.map((name) => [name, Math.max(0, sample[name] - earlier[name])]));
  });
}

function chart({ title, values, format, leastTop, note }, samples) {
  const now = samples.at(-1).time;
  const seconds = Math.max(now - samples[0].time, SHORTEST_AXIS_SECONDS);
  const top = roundedUp(Math.max(leastTop, ...values));
  const points = values.map((value, index) =>
    value === null ? null : [100 - (100 * (now - samples[index].time)) / seconds, 100 - (100 * value) / top],
  );
  const latest = values.at(-1) === null ? "–" : format(values.at(-1));
  return html(
    "figure",
    { class: "card" },
    html("figcaption", {}, html("span", {}, title), html("strong", {}, latest)),
    html("div", { class: "y-axis" }, html("span", {}, format(top)), html("span", {}, "0")),
    svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true }, curves(points)),
    html("div", { class: "x-axis" }, [`−${span(seconds)}`, note, "now"].map((text) => html("span", {}, text))),
  );
}

function roundedUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 3, 5, 10].find((step) => step * power >= value);
}

/** A line with the area below it, broken where there is no value. */
function curves(points) {
  const runs = [[]];
  for (const point of points) {
    if (point) runs.at(-1).push(point);
    else runs.push([]);
  }
  const drawn = runs.filter((run) => run.length);
  const line = (run) => `M${run.map(([x, y]) => `${x.toFixed(2)} ${y.toFixed(2)}`).join("L")}`;
  return [
    svg("path", { class: "area", d: drawn.map((run) => `${line(run)}V100H${run[0][0]}z`).join("") }),
    svg("path", { class: "line", d: drawn.map(line).join("") }),
  ];
}

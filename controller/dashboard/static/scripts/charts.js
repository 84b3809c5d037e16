// Blocking, overhead and reservations over time.

import { find, html, svg, update } from "./dom.js";
import { about, number, percent, span } from "./format.js";
import { network } from "./network.js";

const BLOCKING_SECONDS = 30;
const RATE_SECONDS = 2;
const SHORTEST_AXIS_SECONDS = 60;
const COLUMNS = ["time", "admitted", "refused", "messages", "probes", "reservations"];

export function drawCharts() {
  const samples = network.history.map((row) =>
    Object.fromEntries(COLUMNS.map((name, i) => [name, row[i]])),
  );
  update(
    find("#charts"),
    [blocking, overhead, reservations].map((series) => chart(series(samples), samples)),
  );
}

function blocking(samples) {
  const share = ({ admitted, refused }) =>
    admitted + refused ? refused / (admitted + refused) : null;
  const values = growths(samples, BLOCKING_SECONDS).map(share);
  const { admitted, refused } = samples.at(-1);
  return {
    title: `Blocking, last ${BLOCKING_SECONDS} s`,
    headline: values.at(-1) === null ? "–" : percent(values.at(-1)),
    values,
    format: percent,
    leastTop: 0.1,
    note: `${number(refused)} of ${number(admitted + refused)} in all`,
  };
}

/** An algorithm that probes paths instead of hearing updates pays in probes. */
function overhead(samples) {
  const latest = samples.at(-1);
  const kind = latest.probes > latest.messages ? "probes" : "messages";
  const rate = (growth) => growth[kind] / Math.max(growth.time, RATE_SECONDS);
  const perSecond = (value) => `${about(value)}/s`;
  return {
    title: kind === "probes" ? "Probes" : "Update messages",
    headline: number(latest[kind]),
    values: growths(samples, RATE_SECONDS).map(rate),
    format: perSecond,
    leastTop: 1,
    note: `mean ${perSecond(rate(growthBetween(samples[0], latest)))}`,
  };
}

function reservations(samples) {
  const values = samples.map((sample) => sample.reservations);
  return {
    title: "Reservations",
    headline: number(values.at(-1)),
    values,
    format: number,
    leastTop: 5,
  };
}

/** How much each total has grown in the seconds before each sample. */
function growths(samples, seconds) {
  const before = (sample) => samples.findLast(({ time }) => time <= sample.time - seconds);
  return samples.map((sample) => growthBetween(before(sample) ?? samples[0], sample));
}

/** Never below zero, though the overhead starts again when a discovered network grows. */
const growthBetween = (earlier, later) =>
  Object.fromEntries(COLUMNS.map((name) => [name, Math.max(0, later[name] - earlier[name])]));

function chart({ title, headline, values, format, leastTop, note }, samples) {
  const now = samples.at(-1).time;
  const seconds = Math.max(now - samples[0].time, SHORTEST_AXIS_SECONDS);
  const top = roundedUp(Math.max(leastTop, ...values));
  const point = (value, { time }) => [100 * (1 - (now - time) / seconds), 100 * (1 - value / top)];
  const points = values.map((value, index) => value !== null && point(value, samples[index]));
  const plot = { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true };
  const spans = (...texts) => texts.map((text) => html("span", {}, text));
  return html(
    "figure",
    { class: "card" },
    html("figcaption", {}, spans(title), html("strong", {}, headline)),
    html("div", { class: "y-axis" }, spans(format(top), "0")),
    svg("svg", plot, curves(points)),
    html("div", { class: "x-axis" }, spans(`−${span(seconds)}`, note, "now")),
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
    svg("path", {
      class: "area",
      d: drawn.map((run) => `${line(run)}V100H${run[0][0]}z`).join(""),
    }),
    svg("path", { class: "line", d: drawn.map(line).join("") }),
  ];
}

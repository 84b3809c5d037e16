// What the panel's views are made of.

import { html, svg } from "../dom.js";
import { goBack } from "./navigation.js";

export const note = (text) => html("p", { class: "note" }, text);
export const badge = (text, kind = text) =>
  html("span", { class: "badge", "data-kind": kind }, text);
export const section = (title, ...children) => html("section", {}, html("h3", {}, title), children);

export function heading(title, status) {
  const back = html("button", { onclick: goBack, "aria-label": "Back", title: "Back (Esc)" }, "‹");
  return html("div", { class: "heading" }, back, html("h2", {}, title), status);
}

/** A list of two-line buttons, or the words for an empty one. */
export function rowList(rows, ifEmpty) {
  const item = ({ key, onclick, title, figure, detail, aside }) => {
    const cells = Object.entries({ title, figure, detail, aside });
    const spans = cells.map(([name, cell]) => html("span", { class: name }, cell));
    return html("li", {}, html("button", { "data-row": key, onclick }, spans));
  };
  return rows.length ? html("ul", { class: "rows" }, rows.map(item)) : note(ifEmpty);
}

/** Terms and their values. Those without a value are left out. */
export function terms(values) {
  const given = Object.entries(values).filter(([, value]) => value);
  return html(
    "dl",
    { class: "terms" },
    given.map(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]),
  );
}

export function bar(kind, share) {
  const width = `${100 * Math.max(0, Math.min(1, share))}%`;
  return svg(
    "svg",
    { class: "bar", "aria-hidden": true },
    svg("rect", { class: kind, width, height: "100%" }),
  );
}

/** Bars on one scale. Each row is its name, kind, value and the value in words. */
export function barChart(rows, full) {
  const cells = ([name, kind, value, words]) => [
    html("dt", {}, name),
    html("dd", {}, bar(kind, value / full), words),
  ];
  return html("dl", { class: "bars" }, rows.map(cells));
}

// Says what the map's colours mean, and how stale the sources' belief is.

import { find, html, update } from "../dom.js";
import { hearsUpdates, isStale, network } from "../network.js";
import { KINDS } from "./marks.js";

export function drawLegend(marks, showsBelief) {
  const entries = new Map([
    ["capacity", "Capacity from each end"],
    ["reserved", "Reserved"],
    ["measured", "Measured"],
    ["believed", showsBelief && "Believed"],
    ["failed", network.links.some((link) => !link.up) && "Down"],
    ...marks.map(({ kind, label }) => [kind, label ?? KINDS[kind].label]),
  ]);
  const shown = [...entries].filter(([, label]) => label);
  update(
    find("#legend"),
    shown.map(([kind, label]) => html("li", {}, html("i", { class: kind }), label)),
  );
  update(find("#staleness"), staleness());
}

function staleness() {
  const stale = network.links.filter(isStale).length;
  if (!hearsUpdates()) return "None: they hear no updates";
  if (network.health.updates === "exact" && !stale) return "Exact updates keep it true";
  return `Stale on ${stale} of ${network.links.length} link directions`;
}

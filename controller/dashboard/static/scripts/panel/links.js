// The list of link directions, and one of them in detail.

import { Problem, read } from "../api.js";
import { about, mbit, number, percent } from "../format.js";
import { believedLoad, between, hearsUpdates, isStale, network, sameEnds } from "../network.js";
import { askAlgorithm, requestInWords } from "./algorithm.js";
import { drawFacts, hasFacts } from "./facts.js";
import { select } from "./navigation.js";
import { badge, bar, barChart, heading, note, rowList, section, terms } from "./parts.js";
import { reservationRow } from "./reservations.js";

/** Failed links come first, and then the most reserved. */
export async function linkList({ words, offset, limit }) {
  const wanted = words.toLowerCase().split(/\s+/);
  const matches = ({ source, target }) =>
    wanted.every(
      (word) =>
        [source, target].includes(word) || between(source, target).toLowerCase().includes(word),
    );
  const fullness = (link) => (link.up ? link.reserved / link.capacity : 2);
  const found = network.links.filter(matches).sort((one, other) => fullness(other) - fullness(one));
  return {
    content: rowList(found.slice(offset, offset + limit).map(linkRow), "No link matches."),
    total: found.length,
  };
}

function linkRow(link) {
  const share = link.reserved / link.capacity;
  const believed = isStale(link) ? ` · ${about(believedLoad(link))} believed` : "";
  return {
    key: `${link.source} ${link.target}`,
    onclick: () => select(linkView(link)),
    title: between(link.source, link.target),
    figure: percent(share),
    detail: `${about(link.reserved)} of ${mbit(link.capacity)}${believed}`,
    aside: link.up ? bar("reserved", share) : badge("down"),
  };
}

export const linkView =
  (ends) =>
  async ({ limit }) => {
    const index = network.links.findIndex(sameEnds(ends));
    if (index < 0) throw new Problem(404, { reason: "this network has no such link" });
    const link = network.links[index];
    const { rows, total } = await read("dashboard/reservations", { link: index, limit });
    const title =
      total > rows.length
        ? `The newest of ${number(total)} reservations on it`
        : "Reservations on it";
    return {
      marks: [{ kind: "picked", path: [link.source, link.target] }],
      content: [
        heading(
          between(link.source, link.target),
          link.up ? isStale(link) && badge("stale") : badge("down"),
        ),
        loads(link),
        terms({ Capacity: mbit(link.capacity), Delay: link.delay && `${about(link.delay)} ms` }),
        await algorithmsView(link),
        section(title, rowList(rows.map(reservationRow), "None.")),
      ],
    };
  };

function loads(link) {
  const rows = [
    ["Reserved", "reserved", link.reserved],
    ["Measured", "measured", link.measured],
    ["Best effort", "measured", link.unreserved],
    hearsUpdates() && ["Believed", "believed", believedLoad(link)],
  ];
  return barChart(
    rows.filter(Boolean).map((row) => [...row, `${about(row[2])} Mbit/s`]),
    link.capacity,
  );
}

async function algorithmsView(link) {
  // The Algorithm tab says what is wrong with the form's request; here it is only an extra.
  const state = await askAlgorithm().catch(() => null);
  const described = state?.links.find(sameEnds(link));
  if (!described || !hasFacts(described)) return null;
  return section(
    "To the algorithm",
    note(`For ${requestInWords(state)}.`),
    drawFacts(described, state),
  );
}

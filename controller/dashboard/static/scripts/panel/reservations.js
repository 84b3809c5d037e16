// The list of reservations, one of them in detail, and the form that changes it.

import { call, read } from "../api.js";
import { find, html } from "../dom.js";
import { about, count, mbit, number, percent, sentence, span } from "../format.js";
import { attempt, say } from "../forms.js";
import { along, between, network } from "../network.js";
import { bypassMarks, explain } from "./explanation.js";
import { goBack, select } from "./navigation.js";
import { badge, bar, barChart, heading, rowList, section, terms } from "./parts.js";

const form = find("#change");
let changeable;

export async function reservationList(search) {
  const { rows, total } = await read("dashboard/reservations", search);
  const ifEmpty = network.health.reservations
    ? "No reservation matches."
    : "No reservations yet. Make one above.";
  return { content: rowList(rows.map(reservationRow), ifEmpty), total };
}

export function reservationRow({
  id,
  source,
  destination,
  bandwidth,
  state,
  match,
  meter,
  protected: isProtected,
}) {
  return {
    key: id,
    onclick: () => select(reservationView(id)),
    title: between(source, destination),
    figure: mbit(bandwidth),
    detail: [`#${id}`, packets(match), isProtected && "protected"].filter(Boolean).join(" · "),
    aside: state === "active" ? bar("measured", meter.delivered / bandwidth) : badge(state),
  };
}

export const reservationView = (id) => async () => {
  const held = await read(`v1/reservations/${id}`);
  // The explanation is of the admission, and its bypasses mean nothing to a later path.
  const isAsAdmitted = held.explanation?.path.join() === held.path.join();
  return {
    reservation: id,
    marks: [
      { kind: "path", path: held.path },
      { kind: "backup", path: held.backup },
      ...(isAsAdmitted ? bypassMarks(held.explanation) : []),
    ],
    content: [
      heading(between(held.source, held.destination), badge(`#${id} ${held.state}`, held.state)),
      held.reason && html("p", { class: "reason" }, sentence(held.reason)),
      rates(held),
      details(held),
      held.explanation && section("When it was admitted", explain(held.explanation, held)),
    ],
  };
};

function rates({ bandwidth, meter }) {
  const rows = [
    ["Reserved", "reserved", bandwidth, mbit(bandwidth)],
    ["Delivered", "measured", meter.delivered, `${about(meter.delivered)} Mbit/s`],
  ];
  return barChart(rows, Math.max(bandwidth, meter.delivered));
}

function details(held) {
  const { meter, start, end } = held;
  const { now } = network.health;
  const { packets: seen, dropped_packets: dropped } = meter;
  const share = seen ? ` (${percent(dropped / seen)})` : "";
  return terms({
    "Meter drops": `${number(dropped)} of ${count(seen, "packet")}${share}`,
    Path: along(held.path),
    Backup: held.protected && (along(held.backup) || "none has room"),
    Packets: `${held.source_ip} → ${held.destination_ip}, ${packets(held.match)}`,
    Priority: held.priority,
    "Max delay": held.max_delay && `${number(held.max_delay)} ms`,
    "Max BER": held.max_ber,
    Starts: held.state === "scheduled" && `in ${span(start - now)}`,
    Ends: end && `in ${span(end - now)}`,
  });
}

function packets({ protocol, source_port: from, destination_port: to }) {
  return [protocol ?? "all traffic", to, from && `from ${from}`].filter(Boolean).join(" ");
}

/** Shows the form for this reservation, or for none. */
export function offerChanges(id) {
  if (id !== changeable) {
    form.reset();
    say(form, "");
  }
  changeable = id;
  form.hidden = id === undefined;
}

form.onsubmit = attempt(form, async (change) => {
  const { bandwidth } = await call("PATCH", `v1/reservations/${changeable}`, change);
  form.reset();
  return `Resized to ${mbit(bandwidth)}.`;
});

find("#release").onclick = attempt(form, async () => {
  await call("DELETE", `v1/reservations/${changeable}`);
  say(find("#reserve"), `Reservation ${changeable} is released.`, "done");
  goBack();
});

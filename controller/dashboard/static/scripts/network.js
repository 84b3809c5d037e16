// What the page knows of the network. `links` has each direction of each link.

import { call, read } from "./api.js";

// Measured rates jitter, so a belief this near to the truth, as a share of capacity, is right.
const TOLERANCE = 0.01;

export const network = { edition: null, name: "", nodes: new Map(), links: [], health: null };

export async function refreshNetwork() {
  const { map: edition, ...snapshot } = await read("dashboard/snapshot");
  if (edition !== network.edition) {
    const map = await call("GET", "dashboard/map");
    const nodes = new Map(map.nodes.map((node) => [node.id, node]));
    // The controller may have restarted since the snapshot, on another network.
    snapshot.links = snapshot.links.filter(
      (link) => nodes.has(link.source) && nodes.has(link.target),
    );
    Object.assign(network, map, { nodes });
  }
  Object.assign(network, snapshot);
}

export const nameOf = (id) => network.nodes.get(id)?.name ?? id;
export const between = (from, to) => `${nameOf(from)} → ${nameOf(to)}`;
export const along = (path) => path.map((id) => nameOf(id).replaceAll(" ", "\u00a0")).join(" › ");
export const hopsOf = (path) =>
  path.slice(1).map((target, index) => ({ source: path[index], target }));
export const sameEnds = (one) => (other) =>
  one.source === other.source && one.target === other.target;

/** What to type for a node: its name, unless that could mean another node too. */
export function spellingOf(id) {
  const name = nameOf(id);
  const rivals = [...network.nodes.values()].filter(
    (node) => node.name === name || node.id === name,
  );
  return rivals.length === 1 ? name : id;
}

export const hearsUpdates = () => network.health.updates !== null;
export const believedLoad = (link) => link.capacity - link.advertised;

/** The load that an update would advertise now. */
export function trueLoad(link) {
  const loads = {
    reserved: link.reserved,
    measured: link.measured,
    hybrid: link.reserved + link.unreserved,
  };
  return Math.min(loads[network.health.link_state], link.capacity);
}

export const isStale = (link) =>
  hearsUpdates() &&
  link.up &&
  Math.abs(believedLoad(link) - trueLoad(link)) > TOLERANCE * link.capacity;

// The running algorithm's own state, as it bears on the request in the form.

import { Problem, read } from "../api.js";
import { find } from "../dom.js";
import { capitalized, mbit, number } from "../format.js";
import { valuesOf } from "../forms.js";
import { hopsOf, nameOf, sameEnds } from "../network.js";
import { candidateCards, candidateMarks, linkCards } from "./explanation.js";
import { flagsOf, hasFacts, inWords } from "./facts.js";
import { note, section } from "./parts.js";

const MOST_CARDS = 20;

export async function askAlgorithm() {
  const { source, destination, bandwidth } = valuesOf(find("#reserve"));
  if (!(source && destination && bandwidth)) {
    throw new Problem(422, {
      reason: "give two nodes and a bandwidth above, to see what the algorithm makes of them",
    });
  }
  return read("dashboard/algorithm", { source, destination, bandwidth });
}

export const requestInWords = ({ source, destination, bandwidth }) =>
  `${mbit(bandwidth)} from ${nameOf(source)} to ${nameOf(destination)}`;

export async function algorithmView() {
  const state = await askAlgorithm();
  const { candidates, links } = state;
  // An algorithm that searches the whole network has none; the engine gives some short paths.
  const hasCandidates = candidates.some(hasFacts);
  const onFirst = hopsOf(candidates[0]?.path ?? []).map((hop) => links.find(sameEnds(hop)));
  const flagged = flaggedLinks(state);
  const paths = section(
    hasCandidates ? "Its candidates" : "Some short paths",
    candidateCards(candidates, state),
  );
  const shortest = { kind: "candidate", path: candidates[0]?.path, label: "Shortest path" };
  return {
    marks: [...(hasCandidates ? candidateMarks(candidates) : [shortest]), ...flagged.marks],
    content: [
      note(`For ${requestInWords(state)}.`),
      hasCandidates && paths,
      flagged.content,
      onFirst.some(hasFacts) && section("Along the first path", linkCards(onFirst, state)),
      !hasCandidates && paths,
    ],
  };
}

/** The links of which the algorithm's first truth value holds, such as "obstruct-sensitive". */
function flaggedLinks(state) {
  const [flag] = state.links.flatMap(flagsOf);
  if (!flag) return { marks: [] };
  const label = capitalized(inWords(flag));
  const links = state.links.filter((link) => link[flag]);
  const rest = links.length - MOST_CARDS;
  return {
    marks: links.map(({ source, target }) => ({ kind: "flagged", path: [source, target], label })),
    content: section(
      `${label} links: ${number(links.length)}`,
      linkCards(
        links.slice(0, MOST_CARDS).map((link) => ({ ...link, [flag]: undefined })),
        state,
      ),
      rest > 0 && note(`The map shows ${number(rest)} more.`),
    ),
  };
}

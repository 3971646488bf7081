// The view that lists the keys, the tags and the labels.

import { byId, fill, html, tableRow } from "./dom.js";
import { LABELS, meaningOfLabel, TAGS } from "./terms.js";

const KEYS = [
  ["← →", "select a word"],
  ["Space", "go to the next doubtful word"],
  ["n v …", "give the word a tag"],
  ["h", "choose its head, by the arrows or its number, and Enter"],
  ["r", "make it the root"],
  ["l", "type its label"],
  ["k", "keep its tag, head and label as they are"],
  ["Del", "leave them to the parser again"],
  ["e", "edit its form, lemma and features"],
  ["w g", "split it; merge it with the next"],
  ["o", "make a multiword token, such as del for de el"],
  ["| +", "start a sentence here; merge with the next"],
  ["f", "parse anew the arcs that came with your file"],
  ["Enter", "accept the sentence, and go on"],
  ["S", "skip it"],
  ["↑ ↓", "go to the previous or following sentence"],
  ["z Z", "undo; redo"],
  ["1 … 6", "go to a view"],
  ["/ ?", "search; help"],
  ["Esc", "leave a field"],
];

const keysOf = (keys) =>
  keys.split(" ").map((key) => [key === "…" ? key : html("kbd", {}, key), "\u00a0"]);
const term = (name) => html("b", {}, name);

export function show() {
  fill(
    byId("keys"),
    KEYS.map(([keys, action]) => tableRow(keysOf(keys), action)),
  );
  fill(
    byId("tag-terms"),
    [...TAGS].map(([tag, [key, meaning]]) => tableRow(keysOf(key), term(tag), meaning)),
  );
  fill(
    byId("label-terms"),
    [...LABELS.keys()].map((label) => tableRow(term(label), meaningOfLabel(label))),
  );
}

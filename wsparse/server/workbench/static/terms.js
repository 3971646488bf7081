// The tags and labels of Universal Dependencies, each in a phrase for someone who is new to them.

import { html } from "./dom.js";

/** Each tag's key and meaning. */
export const TAGS = new Map([
  ["NOUN", ["n", "a thing or being: river, child"]],
  ["PROPN", ["m", "a name: Maria, Lagos"]],
  ["PRON", ["p", "stands for a noun: she, who"]],
  ["VERB", ["v", "an action or a state: run, know"]],
  ["AUX", ["u", "helps a verb, or links: will, is"]],
  ["ADJ", ["j", "describes a noun: old, green"]],
  ["ADV", ["b", "how, when, where: fast, here"]],
  ["ADP", ["a", "pre- or postposition: in, to"]],
  ["DET", ["d", "says which one: the, this, every"]],
  ["NUM", ["q", "a number: three, 1984"]],
  ["CCONJ", ["c", "joins equals: and, or, but"]],
  ["SCONJ", ["s", "opens a clause: if, because"]],
  ["PART", ["t", "a grammar word: not, ’s"]],
  ["INTJ", ["i", "an exclamation: oh, yes, um"]],
  ["PUNCT", [".", "a punctuation mark"]],
  ["SYM", ["y", "a symbol: %, €, +"]],
  ["X", ["x", "anything else: a broken word"]],
]);

/** Each label's meaning. The commonest come first, since typing picks the first that fits. */
export const LABELS = new Map([
  ["nsubj", "the subject: [birds] sing"],
  ["obj", "the object: eat [bread]"],
  ["obl", "another noun with a verb: sleep at [home]"],
  ["nmod", "a noun with a noun: the top of the [hill]"],
  ["amod", "an adjective with a noun: [old] songs"],
  ["advmod", "an adverb: run [fast]"],
  ["det", "a determiner: [the] dog"],
  ["case", "a preposition or postposition: [in] town"],
  ["punct", "a punctuation mark"],
  ["root", "the sentence’s main word"],
  ["conj", "a later item of a list: tea and [milk]"],
  ["cc", "the word that joins it: tea [and] milk"],
  ["aux", "a helping verb: [will] go"],
  ["cop", "a linking verb: she [is] tall"],
  ["mark", "opens a dependent clause: [if] it rains"],
  ["advcl", "a clause of time, cause or the like: go when it [rains]"],
  ["acl", "a clause with a noun: the man who [left]"],
  ["xcomp", "a complement with no subject of its own: want to [go]"],
  ["ccomp", "a clause as the object: said it [rained]"],
  ["nummod", "a number with a noun: [two] dogs"],
  ["compound", "part of a compound: [phone] book"],
  ["flat", "a later part of a name or date: Ada [Lovelace]"],
  ["fixed", "a later part of a set expression: because [of]"],
  ["iobj", "the receiver: give [her] tea"],
  ["appos", "names it again: Sam, my [brother]"],
  ["parataxis", "a clause loosely beside another: she left, I [think]"],
  ["discourse", "a filler or exclamation: [well], go"],
  ["csubj", "a clause as the subject: what he [said] helps"],
  ["expl", "a pronoun that means nothing: [it] rains"],
  ["vocative", "who is spoken to: [Sam], come"],
  ["clf", "a classifier that goes with a number"],
  ["dislocated", "a phrase set at the edge: that [dog], it bites"],
  ["reparandum", "a false start: [left], no, right"],
  ["orphan", "its verb is left out: I had tea, and she [milk]"],
  ["list", "a later item of a list that is no sentence"],
  ["goeswith", "the rest of a wrongly split word: with [out]"],
  ["dep", "depends in a way that no label fits"],
]);

/** The labels of this project that UD's list lacks, such as `obl:agent`. */
export const ownLabels = new Set();

export const tagOfKey = (key) => [...TAGS].find(([, [own]]) => own === key)?.[0];

export const meaningOfTag = (tag) => TAGS.get(tag)?.[1] ?? "";

/** A label's meaning, with the word that has the label in bold. */
export function meaningOfLabel(label) {
  const phrase = LABELS.get(label.split(":")[0]) ?? "a label of your own";
  return phrase.split(/[[\]]/).map((part, place) => (place % 2 ? html("b", {}, part) : part));
}

/** A button for each tag. `choose` gets the tag and the click. */
export function tagButtons(choose, { isExplained }) {
  return [...TAGS].map(([tag, [key, meaning]]) =>
    html(
      "button",
      { "data-tag": tag, title: meaning, click: (event) => choose(tag, event) },
      html("kbd", {}, key),
      isExplained ? [html("b", {}, tag), html("span", {}, meaning)] : tag,
    ),
  );
}

/** Mark the buttons of the tags that the user gave, and that of the parser's guess. */
export function markTags(container, given, guess) {
  for (const button of container.children) {
    button.ariaPressed = String(given.includes(button.dataset.tag));
    button.classList.toggle("guess", button.dataset.tag === guess && !given.includes(guess));
  }
}

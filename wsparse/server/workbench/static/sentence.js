// The sentence that is being corrected, and every change that can be made to it.

import { remember } from "./history.js";
import { ask, inTurn, Refusal, save } from "./server.js";
import { LABELS, ownLabels } from "./terms.js";

const nothingMoved = () => ({ tag: new Set(), arc: new Set() });

export const state = {
  sentence: null,
  selected: 0,
  target: null, // while a head is being chosen, the word that is pointed at
  moved: nothingMoved(), // what the parser changed in answer to the last edit
  isAllDone: false,
};

/** Sends `sentence` when the sentence has changed, `selection` when only that has, and `saved`. */
export const changes = new EventTarget();

const skipped = new Set();
let moves = 0; // all that the parser has changed on the page so far
const announce = (name) => changes.dispatchEvent(new Event(name));

export const selectedWord = () => state.sentence.words[state.selected];

export function select(word, target = null) {
  const inside = (at) => Math.max(0, Math.min(at, state.sentence.words.length - 1));
  Object.assign(state, { selected: inside(word), target: target === null ? null : inside(target) });
  announce("selection");
}

function display(sentence, { edited, selected } = {}) {
  const old = state.sentence;
  const isSame = old?.id === sentence.id;
  state.moved = nothingMoved();
  if (isSame && old.words.length === sentence.words.length) {
    sentence.words.forEach((word, at) => {
      const before = old.words[at];
      const isOwn = (part) => at === edited && word[`${part}_by`] === "user";
      if (word.upos !== before.upos && !isOwn("tag")) state.moved.tag.add(at);
      const isNewHead = word.head !== before.head && !isOwn("head");
      if (isNewHead || (word.label !== before.label && !isOwn("label"))) state.moved.arc.add(at);
    });
  }
  moves += state.moved.tag.size + state.moved.arc.size;
  state.sentence = sentence;
  state.isAllDone &&= sentence.is_accepted;
  state.selected = Math.min(selected ?? (isSame ? state.selected : 0), sentence.words.length - 1);
  if (!isSame || state.target >= sentence.words.length) state.target = null;
  announce("sentence");
}

/** Show the sentence with an `id`, or else the one at a `position`. */
export async function open(place, selected) {
  display(await ask("sentence", place), { selected });
}

/** Show the sentence anew if another tab or program has changed it. */
export async function refresh() {
  const { id, position, revision } = state.sentence;
  const sentence = await ask("sentence", { id, position });
  if (sentence.revision !== revision || sentence.position !== position) display(sentence);
}

export async function openNext(order) {
  const next = await ask("sentence/next", {
    after: state.sentence?.id ?? "",
    order,
    skipped: [...skipped],
  });
  state.isAllDone = !next.id;
  if (next.id) display(next);
  else await open({ id: state.sentence?.id ?? "" });
}

export const step = (by) => inTurn(() => open({ position: state.sentence.position + by }));

export function skip(order) {
  return inTurn(() => {
    skipped.add(state.sentence.id);
    return openNext(order);
  });
}

/** A word with what the user has fixed since they pressed a key, and the guesses that they saw. */
function asSeen(now, seen) {
  const source = (part) => (now[`${part}_by`] === "user" ? now : seen);
  return { upos: source("tag").upos, head: source("head").head, label: source("label").label };
}

/** Queue an edit of the sentence that is shown now. `fields` is called when its turn comes. */
function edit(action, fields = () => ({}), then = () => {}) {
  const seen = state.sentence;
  const word = state.selected;
  return inTurn(async () => {
    const { id, words, revision } = state.sentence;
    if (id !== seen.id || words.length !== seen.words.length) return; // it was for other words
    const column = (name) => words.map((each) => each[name]);
    const shown = {
      upos: column("upos"),
      feats: column("feats"),
      heads: column("head"),
      labels: column("label"),
    };
    const request = {
      id,
      revision,
      shown,
      action,
      word,
      ...fields(asSeen(words[word], seen.words[word])),
    };
    const answer = await save("sentence/edit", request).catch(async (error) => {
      if (error.isConflict) await refresh();
      throw error;
    });
    if (answer.sentence.revision !== revision) {
      remember("sentence/restore", answer.undo, (restored) => {
        display(restored.sentence, { selected: word });
        location.hash = `trees?${new URLSearchParams({ id: restored.sentence.id })}`;
      });
    }
    display(answer.sentence, { edited: word });
    announce("saved");
    await then();
  });
}

export function accept(order) {
  if (state.sentence.is_accepted) return inTurn(() => openNext(order));
  const movesSeen = moves;
  const unlessMoved = () => {
    if (moves === movesSeen) return {};
    throw new Refusal("the parser has just changed this tree, so look at it, and accept it again");
  };
  return edit("accept", unlessMoved, () => openNext(order));
}

export const setCells = (cells) => edit("word", () => ({ cells }));

export const setHead = (head, label) =>
  edit("word", () => ({ head, cells: label ? { label } : {} }));

/** The label is for the arc that is shown, so that arc is fixed with it. */
export function setLabel(label) {
  if (!LABELS.has(label)) ownLabels.add(label);
  return edit("word", ({ head }) => ({ head: head || -1, cells: { label } }));
}

export const keep = () =>
  edit("word", ({ upos, head, label }) => ({ head, cells: { upos, label } }));
export const release = () => edit("word", () => ({ head: -1, cells: { upos: "_", label: "_" } }));
export const reparse = () => edit("reparse");

export const splitWord = (forms, asToken) =>
  edit("split_word", () => ({ forms, as_token: asToken }));
export const mergeWords = () => edit("merge_words");
export const setToken = (word, last, form) => edit("token", () => ({ word, last, form }));
export const splitSentence = () => edit("split_sentence");
export const mergeSentences = () => edit("merge_sentences");

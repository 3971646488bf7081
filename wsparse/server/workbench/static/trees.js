// The view in which sentences are corrected: what it shows, and its keys.

import { arcInWords, byId, fill, html, isolated, onSubmit } from "./dom.js";
import { doubts, drawTree } from "./drawing.js";
import { editLabel } from "./labels.js";
import { chooseHead, editCells, editSplit, editToken } from "./panel.js";
import "./pointing.js";
import * as edits from "./sentence.js";
import { changes, select, state } from "./sentence.js";
import { inTurn } from "./server.js";
import { suggestSoon } from "./suggestions.js";
import { tagOfKey } from "./terms.js";

const TRANSLATION = /^(translation|text_|english)/;
const tree = byId("tree");
const order = byId("order");
let drawn = { key: "", heights: [] };
let typedNumber = "";

function draw() {
  const { sentence, moved } = state;
  const key = JSON.stringify([sentence.id, sentence.words.length, tree.clientWidth]);
  if (key !== drawn.key) drawn = { key, heights: [] };
  fill(tree, drawTree(sentence, tree.clientWidth, moved, drawn.heights));
  markSelection();
}

function render() {
  const { sentence, moved } = state;
  const { words } = sentence;
  if (!byId("trees-view").hidden) {
    history.replaceState(null, "", `#trees?${new URLSearchParams({ id: sentence.id })}`);
  }
  byId("go-to").elements.number.value = sentence.position + 1;
  fill(
    byId("sentence-state"),
    sentence.is_accepted ? "Accepted" : sentence.is_begun ? "Half done" : "Draft",
  );
  byId("sentence-state").classList.toggle("good", sentence.is_accepted);
  byId("accept").firstChild.data = sentence.is_accepted ? "Next " : "Accept ";
  byId("all-done").hidden = !state.isAllDone;
  byId("file-legend").hidden = !words.some((word) => word.head_by === "file");

  const translations = sentence.notes.filter(([name]) => TRANSLATION.test(name));
  const others = sentence.notes.filter((note) => !translations.includes(note));
  fill(
    byId("sentence-notes"),
    translations.map(([name, value]) =>
      html("p", { title: name, dir: "auto" }, html("i", {}, value)),
    ),
    html(
      "p",
      { class: "note" },
      others.map(([name, value], at) => [at ? " · " : "", name, value && [": ", isolated(value)]]),
    ),
  );

  const movedWords = words.flatMap((word, at) => {
    const arc = { label: word.label, head: words[word.head - 1]?.form };
    const parts = [
      moved.tag.has(at) && word.upos,
      moved.tag.has(at) && moved.arc.has(at) && ", ",
      moved.arc.has(at) && arcInWords(arc),
    ];
    return parts.some(Boolean) ? [[html("b", {}, isolated(word.form)), " is now ", parts]] : [];
  });
  fill(
    byId("moved"),
    movedWords.map((each, at) => [at ? "; " : "Also changed: ", each]),
  );
  fill(
    byId("warnings"),
    sentence.fault && html("p", { class: "notice error" }, sentence.fault),
    sentence.warnings.map(warning),
    sentence.splits.map(splitOffer),
  );
  draw();
}

function warning({ word, text }) {
  const form = html("b", {}, `${word + 1} `, isolated(state.sentence.words[word].form));
  return html("p", { class: "notice", click: () => select(word) }, form, `: ${text}`);
}

function splitOffer([word, forms]) {
  const split = () => {
    select(word);
    edits.splitWord(forms, true);
  };
  return html(
    "p",
    { class: "notice good" },
    [
      "You have split ",
      html("b", {}, isolated(state.sentence.words[word].form)),
      " into ",
      isolated(forms.join(" + ")),
    ],
    " before. ",
    html("button", { click: split }, "Split it here too"),
  );
}

function markSelection() {
  const { sentence, selected, target } = state;
  for (const element of tree.querySelectorAll("[data-word]")) {
    const word = Number(element.dataset.word);
    element.classList.toggle("selected", word === selected);
    element.classList.toggle("target", word === target);
    element.classList.toggle(
      "its-head",
      word === sentence.words[selected].head - 1 && target === null,
    );
  }
  const token = ({ form, first, last, is_glued }) => [
    first <= selected && selected <= last ? html("mark", {}, form) : form,
    is_glued ? "" : " ",
  ];
  fill(byId("sentence-text"), sentence.tokens.map(token));
  byId("sentence-text").dir = sentence.is_rtl ? "rtl" : "ltr";
  byId("tree-hint").classList.toggle("active", target !== null);
  byId("tree-hint").textContent =
    target === null
      ? "Drag from a head to its dependent."
      : "Click its head; or use the arrows or its number, and Enter.";
  if (target === null) typedNumber = "";
}

/** Move the selection, or the target while a head is being chosen. */
function goTo(word) {
  if (state.target === null) select(word);
  else select(state.selected, word);
  tree
    .querySelector(`.word[data-word="${state.target ?? state.selected}"]`)
    .scrollIntoView({ block: "nearest" });
}

function goToDoubt() {
  const { words } = state.sentence;
  const later = words.map((_, by) => (state.selected + 1 + by) % words.length);
  goTo(later.find((at) => Object.values(doubts(words[at])).some(Boolean)) ?? later[0]);
}

function typeDigit(digit) {
  const longer = typedNumber + digit;
  typedNumber = Number(longer) <= state.sentence.words.length ? longer : digit;
  if (Number(typedNumber)) goTo(Number(typedNumber) - 1);
  else attachTo(0);
}

function attachTo(head) {
  select(state.selected);
  if (head !== state.selected + 1) edits.setHead(head);
}

const COMMANDS = {
  Enter: () => edits.accept(order.value),
  S: () => edits.skip(order.value),
  " ": goToDoubt,
  ArrowUp: () => edits.step(-1),
  ArrowDown: () => edits.step(1),
  h: chooseHead,
  r: () => edits.setHead(0),
  l: editLabel,
  k: edits.keep,
  Delete: edits.release,
  Backspace: edits.release,
  f: edits.reparse,
  e: editCells,
  w: editSplit,
  o: editToken,
  g: edits.mergeWords,
  "|": edits.splitSentence,
  "+": edits.mergeSentences,
};

export function onKey(key) {
  const { sentence, selected, target } = state;
  if (!sentence) return undefined;
  const forward = sentence.is_rtl ? -1 : 1;
  const here = target ?? selected;
  const place = { ArrowRight: here + forward, ArrowLeft: here - forward, Home: 0, End: Infinity }[
    key
  ];
  if (place !== undefined) return () => goTo(place);
  if (target === null) {
    const upos = tagOfKey(key);
    return upos ? () => edits.setCells({ upos }) : COMMANDS[key];
  }
  if (/^\d$/.test(key)) return () => typeDigit(key);
  const cancel = () => select(selected);
  return { Enter: () => attachTo(target + 1), r: () => attachTo(0), Escape: cancel, h: cancel }[
    key
  ];
}

export function show(parameters) {
  const id = parameters.get("id") ?? state.sentence?.id;
  const word = parameters.has("word") ? Number(parameters.get("word")) || 0 : undefined;
  return id === undefined ? edits.openNext(order.value) : edits.open({ id }, word);
}

export const refresh = () => state.sentence && edits.refresh();

changes.addEventListener("sentence", render);
changes.addEventListener("selection", markSelection);
changes.addEventListener("saved", suggestSoon);
window.addEventListener("resize", () => state.sentence && tree.clientWidth && draw());
order.value = localStorage.getItem("order") ?? order.value;
order.addEventListener("change", () => {
  localStorage.setItem("order", order.value);
  order.blur();
});
const buttons = { accept: "Enter", skip: "S", previous: "ArrowUp", following: "ArrowDown" };
for (const [id, key] of Object.entries(buttons))
  byId(id).addEventListener("click", () => COMMANDS[key]());
onSubmit(byId("go-to"), ({ number }) => {
  const position = (Number.parseInt(number.value, 10) || 1) - 1;
  number.blur();
  inTurn(() => edits.open({ position }));
});

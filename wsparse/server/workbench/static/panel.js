// The panel beside the tree, in which the selected word is edited.

import { byId, fill, html, isolated, onSubmit, percent } from "./dom.js";
import { showLabel } from "./labels.js";
import * as edits from "./sentence.js";
import { changes, selectedWord, state } from "./sentence.js";
import { markTags, meaningOfLabel, meaningOfTag, tagButtons } from "./terms.js";

const CELLS = ["form", "lemma", "feats", "xpos", "misc"];
const cellsForm = byId("cells").querySelector("form");
const splitForm = byId("split-word");
const tokenForm = byId("token");

const shownCell = (name) =>
  name !== "form" && selectedWord()[name] === "_" ? "" : selectedWord()[name];
const ownToken = () => state.sentence.tokens.find((token) => token.last >= state.selected);
const wordNamed = (head) =>
  head ? [`${head} `, isolated(state.sentence.words[head - 1].form)] : ["the root"];

function sourceOf(by, probability, rule) {
  if (by !== "parser") return by === "user" ? "yours" : "from your file";
  return rule ? `by the rule ${rule}` : `${percent(probability ?? 0)} sure`;
}

function render() {
  const word = selectedWord();
  fill(byId("selected-form"), word.form);
  fill(
    byId("selected-summary"),
    `${word.upos}, ${word.label}`,
    word.head > 0 && [" of ", wordNamed(word.head)],
  );
  fill(byId("tag-meaning"), meaningOfTag(word.upos));
  markTags(byId("panel-tags"), word.tag_by === "user" ? [word.upos] : [], word.upos);
  const source = sourceOf(word.head_by, word.head_probability, word.rule);
  fill(byId("head-meaning"), word.head >= 0 && [wordNamed(word.head), `, ${source}`]);
  const other = ({ head, label, probability }) =>
    html(
      "button",
      { title: `as ${label}`, click: () => edits.setHead(head) },
      wordNamed(head),
      html("span", { class: "note" }, ` ${percent(probability)}`),
    );
  fill(byId("other-heads"), (word.other_arcs ?? []).map(other));
  fill(byId("label-meaning"), word.label !== "_" && meaningOfLabel(word.label));
  byId("choose-head").ariaPressed = String(state.target !== null);
  byId("reparse").hidden = !state.sentence.words.some((each) => each.head_by === "file");
  showLabel();
  fillForms();
}

/** An answer may arrive while the user types, so the form that has the focus is left alone. */
function fillForms() {
  const { words } = state.sentence;
  const token = ownToken();
  const isMultiword = token.last > token.first;
  const joined = words
    .slice(state.selected, state.selected + 2)
    .map((word) => word.form)
    .join("");
  const values = [
    [cellsForm, Object.fromEntries(CELLS.map((name) => [name, shownCell(name)]))],
    [splitForm, { forms: selectedWord().form }],
    [
      tokenForm,
      { form: isMultiword ? token.form : joined, count: Math.max(2, token.last - token.first + 1) },
    ],
  ];
  for (const [form, own] of values.filter(([each]) => !each.contains(document.activeElement))) {
    for (const [name, value] of Object.entries(own))
      form.elements[name].value = form.elements[name].defaultValue = value;
  }
  byId("undo-token").hidden = !isMultiword;
}

function focusOn(field) {
  field.closest("details").open = true;
  field.focus();
}

export const editCells = () => focusOn(cellsForm.elements.lemma);
export const editSplit = () => focusOn(splitForm.elements.forms);
export const editToken = () => focusOn(tokenForm.elements.form);

export function chooseHead() {
  const { head } = selectedWord();
  edits.select(
    state.selected,
    state.target === null ? (head > 0 ? head - 1 : state.selected) : null,
  );
}

function onSave(form, handle) {
  onSubmit(form, (fields) => {
    handle(fields);
    document.activeElement.blur();
  });
}

onSave(cellsForm, (fields) => {
  const changed = CELLS.filter((name) => fields[name].value !== fields[name].defaultValue);
  if (changed.length)
    edits.setCells(Object.fromEntries(changed.map((name) => [name, fields[name].value])));
});
onSave(splitForm, ({ forms, token }) =>
  edits.splitWord(forms.value.trim().split(/\s+/), token.checked),
);
onSave(tokenForm, ({ form, count }) => {
  const { first } = ownToken();
  edits.setToken(first, first + Number(count.value) - 1, form.value);
});

const buttons = {
  "choose-head": chooseHead,
  "make-root": () => edits.setHead(0),
  "undo-token": () => edits.setToken(ownToken().first, ownToken().last, ""),
  keep: edits.keep,
  release: edits.release,
  reparse: edits.reparse,
  "merge-words": edits.mergeWords,
  "split-sentence": edits.splitSentence,
  "merge-sentences": edits.mergeSentences,
};
for (const [id, action] of Object.entries(buttons))
  byId(id).addEventListener("click", () => action());
fill(
  byId("panel-tags"),
  tagButtons((upos) => edits.setCells({ upos }), { isExplained: false }),
);
changes.addEventListener("sentence", render);
changes.addEventListener("selection", render);

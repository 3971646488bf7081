// The field in which a label is typed, with its list of those that fit.

import { byId, fill, html } from "./dom.js";
import { selectedWord, setLabel } from "./sentence.js";
import { LABELS, meaningOfLabel, ownLabels } from "./terms.js";

const field = byId("label");
const list = byId("labels");
let offered = [];
let marked = 0;

/** The labels that start with what is typed, the likeliest first; and last, that text itself. */
function fitting(typed) {
  const { label, likely_labels: likely = [] } = selectedWord();
  const known = [...new Set([label, ...likely, ...LABELS.keys(), ...ownLabels])].filter(
    (x) => x !== "_",
  );
  const exact = known.includes(typed) ? [typed] : [];
  return [...new Set([...exact, ...known.filter((each) => each.startsWith(typed)), typed])].filter(
    Boolean,
  );
}

function offer(typed) {
  offered = fitting(typed);
  const option = (label, at) =>
    html(
      "li",
      { id: `label-${at}`, role: "option", mousedown: (event) => choose(label, event) },
      html("b", {}, label),
      html("span", {}, meaningOfLabel(label)),
    );
  fill(list, offered.map(option));
  mark(0);
}

function mark(at) {
  marked = (at + offered.length) % offered.length;
  for (const each of list.children) each.ariaSelected = String(each === list.children[marked]);
  field.setAttribute("aria-activedescendant", `label-${marked}`);
  const item = list.children[marked];
  list.scrollTop += Math.max(
    0,
    item.getBoundingClientRect().bottom - list.getBoundingClientRect().bottom,
  );
  list.scrollTop -= Math.max(
    0,
    list.getBoundingClientRect().top - item.getBoundingClientRect().top,
  );
}

function choose(label, event) {
  event.preventDefault();
  field.blur();
  setLabel(label);
}

function setOpen(isOpen) {
  list.hidden = !isOpen;
  field.ariaExpanded = String(isOpen);
}

export function showLabel() {
  if (document.activeElement !== field) field.value = selectedWord().label;
}

export const editLabel = () => field.focus();

field.addEventListener("focus", () => {
  field.select();
  setOpen(true);
  offer("");
});
field.addEventListener("blur", () => {
  setOpen(false);
  field.value = selectedWord().label;
});
field.addEventListener("input", () => offer(field.value.trim()));
field.addEventListener("keydown", (event) => {
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Enter" && !event.isComposing) choose(offered[marked], event);
  if (by) {
    event.preventDefault();
    mark(marked + by);
  }
});

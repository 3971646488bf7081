// The mouse on the tree: a click selects, and a drag from a head to a word attaches that word.

import { byId, svg } from "./dom.js";
import { editLabel } from "./labels.js";
import { select, setHead, state } from "./sentence.js";

const tree = byId("tree");
let drag = null;

function wordAt({ clientX, clientY }) {
  const element = document.elementFromPoint(clientX, clientY)?.closest("#tree [data-word]");
  return (
    element && { word: Number(element.dataset.word), isLabel: element.dataset.part === "label" }
  );
}

function pointOf({ clientX, clientY }) {
  const toTree = tree.firstChild.getScreenCTM().inverse();
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(toTree);
  return `${x} ${y}`;
}

function endDrag() {
  drag?.line.remove();
  drag = null;
}

tree.addEventListener("pointerdown", (event) => {
  const start = event.button === 0 && wordAt(event);
  if (start) drag = { ...start, from: pointOf(event), line: svg("path", { class: "dragged" }) };
});

document.addEventListener("pointermove", (event) => {
  if (!drag || drag.isLabel) return;
  drag.line.setAttribute("d", `M${drag.from}L${pointOf(event)}`);
  tree.firstChild.append(drag.line);
});

document.addEventListener("pointerup", (event) => {
  const [start, end] = [drag, drag && wordAt(event)];
  endDrag();
  if (!end) return;
  const isClick = start.word === end.word;
  const [head, dependent] =
    isClick && state.target !== null ? [end.word, state.selected] : [start.word, end.word];
  select(dependent);
  if (head !== dependent && !start.isLabel) setHead(head + 1);
});

// On a touch screen the focus moves after `pointerup`, so the label's field waits for the click.
tree.addEventListener("click", (event) => wordAt(event)?.isLabel && editLabel());
document.addEventListener("pointercancel", endDrag);

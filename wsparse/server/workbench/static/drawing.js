// Drawing a sentence's tree as SVG.

import { svg } from "./dom.js";
import { layOut } from "./layout.js";

const LEVEL = 21; // pixels from one level of arcs to the next
const ROW = 16; // and from one small row under a word to the next
const LINE_GAP = 14;
const NARROWEST = 56;
const DOUBTFUL = 0.6; // the parser's probability below which a choice is marked
const ruler = document.createElement("canvas").getContext("2d");

function widthOf(text, size) {
  ruler.font = `${size}px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

const isBelow = (probability) => (probability ?? 1) < DOUBTFUL;

/** Which of a word's parts the parser chose, and is unsure of. */
export const doubts = (word) => ({
  tag: word.tag_by === "parser" && isBelow(word.tag_probability),
  head: word.head_by === "parser" && isBelow(word.head_probability) && word.upos !== "PUNCT",
  label: word.label_by === "parser" && isBelow(word.arc_probability) && word.upos !== "PUNCT",
});

const classFor = (word, part) => (doubts(word)[part] ? "doubtful" : `by-${word[`${part}_by`]}`);

/** The values of the features, three to a row. */
function featureRows(feats) {
  const values = feats === "_" ? [] : feats.split("|").map((pair) => pair.split("=").at(-1));
  return values.flatMap((_, at) => (at % 3 ? [] : [values.slice(at, at + 3).join(" ")]));
}

/** The small rows under a word's tag, each as its class and its text. */
function smallRows(word, sentence) {
  const hasGlosses = sentence.words.some((each) => each.gloss);
  const gloss = hasGlosses ? [["gloss", word.gloss]] : [];
  return [...gloss, ...featureRows(word.feats).map((row) => ["feats", row])];
}

/**
 * The tree in `room` pixels. Words, tags and labels have `data-word`, counted from 0.
 *
 * `moved` has the words whose `tag` or `arc` has just changed. `heights` is each line's number of
 * levels, which only grows, so that words stay under the mouse while a sentence is edited.
 */
export function drawTree(sentence, room, moved, heights) {
  const { words } = sentence;
  const rows = words.map((word) => smallRows(word, sentence));
  const widths = words.map((word, at) => {
    const small = rows[at].map(([, text]) => widthOf(text, 12));
    return Math.max(NARROWEST, 16 + Math.max(widthOf(word.form, 17), ...small));
  });
  const { width, scale, x, lines } = layOut(sentence, widths, room);
  const [arcs, labels, boxes] = [[], [], []];
  let y = 0;
  lines.forEach((line, number) => {
    const root = line.words.find((at) => words[at].head === 0);
    const level =
      Math.max(0, ...line.spans.map((span) => span.level)) + (root === undefined ? 0 : 1);
    heights[number] = Math.max(heights[number] ?? 0, level);
    const base = y + 16 + LEVEL * heights[number];
    const roots = line.words.filter((at) => words[at].head === 0);
    for (const span of [...line.spans, ...roots.map((at) => ({ word: at, to: x[at], level }))]) {
      arcs.push(drawArc(span, words, base, moved));
      if (span.word !== undefined) labels.push(drawLabel(span, words, base, width));
    }
    const height = 55 + ROW * Math.max(...line.words.map((at) => rows[at].length));
    for (const at of line.words) {
      const box = { x: x[at], y: base + 2, width: widths[at], height };
      boxes.push(drawWord(sentence, at, box, rows[at], moved));
    }
    const tokens = sentence.tokens.filter(
      (each) => each.last > each.first && line.words.includes(each.first),
    );
    for (const token of tokens) {
      const last = Math.min(token.last, line.words.at(-1));
      boxes.push(drawToken(token.form, x[token.first], x[last], base + height + 4));
    }
    y = base + height + (tokens.length ? 28 : 8) + (line === lines.at(-1) ? 0 : LINE_GAP);
  });
  return svg(
    "svg",
    { width: width * scale, height: y * scale, viewBox: `0 0 ${width} ${y}` },
    arcs,
    labels,
    boxes,
  );
}

function drawArc({ word, from, to, level, isFromMargin }, words, base, moved) {
  const top = base - LEVEL * level;
  const side = to > from ? 6 : -6;
  const rising = isFromMargin
    ? `M${from} ${top}`
    : `M${from + side} ${base}V${top + 6}q0 -6 ${side} -6`;
  if (word === undefined)
    return svg("g", { class: "arc onward" }, svg("path", { d: `${rising}H${to}` }));
  const line =
    from === undefined
      ? `M${to} ${top}V${base}`
      : `${rising}H${to - side}q${side} 0 ${side} 6V${base}`;
  const d = `${line}m-3.5 -6l3.5 6l3.5 -6`;
  return svg(
    "g",
    { class: "arc", "data-word": word },
    moved.arc.has(word) && svg("path", { d, class: "moved" }),
    svg("path", { d, class: classFor(words[word], "head") }),
  );
}

/** A label stands at its own word's end of the arc. One from another line also names its head. */
function drawLabel({ word, from, to, level, isFromMargin }, words, base, width) {
  const { label, head } = words[word];
  const text = isFromMargin ? `${label} of ${head}` : label;
  const half = widthOf(text, 12) / 2;
  const reach = from === undefined ? 0 : Math.min(Math.abs(from - to) / 2 - 3, half + 8);
  const x = Math.max(half, Math.min(width - half, to + Math.sign((from ?? to) - to) * reach));
  const attributes = { x, y: base - LEVEL * level - 4, class: classFor(words[word], "label") };
  return svg(
    "g",
    { class: "arc", "data-word": word, "data-part": "label" },
    svg("text", attributes, text),
  );
}

function drawWord(sentence, at, { x, y, width, height }, rows, moved) {
  const word = sentence.words[at];
  const isWarned = sentence.warnings.some((warning) => warning.word === at);
  const text = (down, kind, ...content) => svg("text", { x, y: y + down, class: kind }, content);
  return svg(
    "g",
    { class: "word", "data-word": at },
    svg("rect", { class: "box", x: x - width / 2 + 1, y, width: width - 2, height }),
    moved.tag.has(at) &&
      svg("rect", { class: "moved", x: x - 24, y: y + 25, width: 48, height: 16 }),
    text(19, "form", word.form),
    text(37, `small tag ${classFor(word, "tag")}`, word.upos),
    rows.map(([kind, content], row) => text(53 + ROW * row, `small ${kind}`, content)),
    text(height - 4, "number", String(at + 1), isWarned && svg("tspan", { class: "warned" }, " !")),
  );
}

function drawToken(form, first, last, y) {
  const [left, right] = [Math.min(first, last) - 20, Math.max(first, last) + 20];
  return svg(
    "g",
    { class: "token" },
    svg("path", { d: `M${left} ${y}v4H${right}v-4` }),
    svg("text", { x: (left + right) / 2, y: y + 18, class: "small" }, form),
  );
}

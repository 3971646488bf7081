// Where the words and arcs of a tree go. A long sentence wraps onto several lines, as text does.

const MARGIN = 14;
const LEAST_SCALE = 0.85; // a sentence that nearly fits on one line is shrunk to fit

/** Break the tokens, each a list of words, into as few lines as fit, of about equal length. */
function wrapped(tokens, widthOf, room) {
  const units = tokens.flatMap((words) =>
    widthOf(words) > room ? words.map((x) => [x]) : [words],
  );
  const breaking = (most) => {
    const lines = [[]];
    for (const words of units) {
      if (lines.at(-1).length && widthOf([...lines.at(-1), ...words]) > most) lines.push([]);
      lines.at(-1).push(...words);
    }
    return lines;
  };
  const fewest = breaking(room).length;
  let most = room;
  while (most > room / 2 && breaking(most - 20).length === fewest) most -= 20;
  return breaking(most);
}

/** Give each span the lowest level that clears the shorter spans which it overlaps. */
function assignLevels(spans) {
  const placed = [];
  const length = (span) => Math.abs(span.to - span.from);
  for (const span of spans.toSorted((a, b) => length(a) - length(b))) {
    const [low, high] = [Math.min(span.from, span.to), Math.max(span.from, span.to)];
    const under = placed.filter((other) => other.low < high && low < other.high);
    span.level = 1 + Math.max(0, ...under.map((other) => other.level));
    placed.push({ low, high, level: span.level });
  }
}

/**
 * Lay out a sentence whose words have these `widths` in `room` pixels.
 *
 * Returns the whole width, its `scale`, each word's centre `x`, and the `lines` with their `words`
 * and `spans`. A span is the part of an arc on one line, `from` its head's x `to` its word's.
 * An arc between two lines leaves its head for the margin, as a span with no `word`, and comes in
 * from the other margin on the line of its word.
 */
export function layOut({ words, tokens, is_rtl }, widths, room) {
  const sum = (own) => own.reduce((total, word) => total + widths[word], 0);
  const all = [...words.keys()];
  const fits = (sum(all) + 2 * MARGIN) * LEAST_SCALE <= room;
  const units = tokens.map(({ first, last }) => all.slice(first, last + 1));
  const lines = (fits ? [all] : wrapped(units, sum, room - 2 * MARGIN)).map((own) => ({
    words: own,
    spans: [],
  }));
  const width = Math.max(...lines.map((line) => sum(line.words))) + 2 * MARGIN;
  const mirrored = (at) => (is_rtl ? width - at : at);
  const [x, lineOf] = [[], []];
  lines.forEach((line, number) => {
    let start = MARGIN;
    for (const word of line.words) {
      x[word] = mirrored(start + widths[word] / 2);
      lineOf[word] = number;
      start += widths[word];
    }
  });
  words.forEach(({ head }, word) => {
    if (head <= 0) return;
    const [own, its] = [lines[lineOf[word]], lines[lineOf[head - 1]]];
    if (own === its) {
      own.spans.push({ word, from: x[head - 1], to: x[word] });
      return;
    }
    const [comesFrom, goesTo] = head - 1 < word ? [0, width] : [width, 0];
    own.spans.push({ word, from: mirrored(comesFrom), to: x[word], isFromMargin: true });
    const leaving = { from: x[head - 1], to: mirrored(goesTo) };
    if (!its.spans.some((span) => span.from === leaving.from && span.to === leaving.to)) {
      its.spans.push(leaving);
    }
  });
  for (const line of lines) assignLevels(line.spans);
  return { width, scale: fits ? Math.min(1, room / width) : 1, x, lines };
}

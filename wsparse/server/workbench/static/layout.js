// Where the words and arcs of a tree go. A long sentence wraps onto several lines, as text does.

const MARGIN = 14;

/** Break words of these widths into as few lines as fit, of about equal length. */
function wrapped(widths, room) {
  const breaking = (most) => {
    const lines = [[]];
    let used = 0;
    widths.forEach((width, word) => {
      if (used && used + width > most) {
        lines.push([]);
        used = 0;
      }
      lines.at(-1).push(word);
      used += width;
    });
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
 * Lay out words with these `widths` and `heads` (from 1; 0 is the root) in `room` pixels.
 *
 * Returns the whole width, each word's centre `x`, and the `lines`, each with its `words` and
 * `spans`. A span is the part of an arc that is on one line, `from` its head's x `to` its word's.
 * An arc between two lines leaves its head for the margin, as a span with no `word`, and comes in
 * from the other margin on the line of its word.
 */
export function layOut(widths, heads, room, isRightToLeft) {
  const lines = wrapped(widths, room - 2 * MARGIN).map((words) => ({ words, spans: [] }));
  const sum = (words) => words.reduce((total, word) => total + widths[word], 0);
  const width = Math.max(...lines.map((line) => sum(line.words))) + 2 * MARGIN;
  const mirrored = (at) => (isRightToLeft ? width - at : at);
  const [x, lineOf] = [[], []];
  lines.forEach((line, number) => {
    let start = MARGIN;
    for (const word of line.words) {
      x[word] = mirrored(start + widths[word] / 2);
      lineOf[word] = number;
      start += widths[word];
    }
  });
  heads.forEach((head, word) => {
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
  lines.forEach((line) => assignLevels(line.spans));
  return { width, x, lines };
}

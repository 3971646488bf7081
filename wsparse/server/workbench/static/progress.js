// The view of how much is done, and how much the parser's drafts have needed correcting.

import { byId, counted, fill, html, tableRow } from "./dom.js";
import { ask } from "./server.js";

const rate = ({ words, tags, arcs }) => Math.round((100 * (tags + arcs)) / words);

/** The server draws the chart as it does the report's. It holds no text of the user's. */
function chartOf(markup) {
  const chart = new DOMParser().parseFromString(markup, "text/html").querySelector("svg");
  chart.setAttribute(
    "viewBox",
    `0 0 ${chart.getAttribute("width")} ${chart.getAttribute("height")}`,
  );
  chart.ariaLabel = "Corrections for each 100 words, as the work goes on";
  return chart;
}

export async function show() {
  const [status, { chart, stretches, total, accepted_words }] = await Promise.all([
    ask("status"),
    ask("progress"),
  ]);
  const waiting = html("p", {}, "The plot appears once you have accepted about 200 words.");
  fill(byId("chart"), chart ? chartOf(chart) : waiting);
  const [first, last] = [stretches[0], stretches.at(-1)];
  fill(
    byId("progress-summary"),
    chart &&
      `Your first ${first.words} words needed ${counted(rate(first), "correction")} for each 100, and your latest ${last.words} needed ${rate(last)}.`,
  );
  const rows = [
    ["Sentences in the text", status.sentences],
    ["Sentences accepted", status.accepted],
    ["Sentences half done", status.begun],
    ["Words accepted", accepted_words],
    ["Tags corrected in them", total.tags],
    ["Heads or labels corrected in them", total.arcs],
  ];
  fill(
    byId("totals"),
    rows.map(([name, count]) =>
      tableRow(name, html("div", { class: "number" }, count.toLocaleString("en"))),
    ),
  );
}

export const refresh = show;

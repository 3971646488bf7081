// The view in which words are found by their form, tag or label.

import { arcInWords, byId, contextLine, counted, fill, html, onSubmit } from "./dom.js";
import { ask, inTurn } from "./server.js";
import { LABELS, ownLabels, TAGS } from "./terms.js";

const form = byId("search");
let query = null;

function line(hit) {
  const parts = [hit.tag !== "_" && `${hit.tag}  `, hit.label !== "_" && arcInWords(hit)];
  return contextLine(hit, html("span", { class: hit.is_own ? "by-user" : null }, parts));
}

async function find(skip) {
  const { hits, has_more, is_all_parsed } = await ask("search", { ...query, skip });
  if (!skip) fill(byId("hits"));
  byId("hits").append(...hits.map(line));
  byId("more-hits").hidden = !has_more;
  const count = skip + hits.length;
  fill(
    byId("search-summary"),
    has_more ? `The first ${count} words that fit. ` : `${counted(count, "word")} found. `,
    count > 0 && "What you have annotated comes first, and is in blue. ",
    (query.tag || query.label) &&
      !is_all_parsed &&
      "The parser’s tags and labels are searched in a sample of the text.",
  );
}

export function show() {
  fill(
    byId("all-labels"),
    [...LABELS.keys(), ...ownLabels].map((value) => html("option", { value })),
  );
  form.elements.form.focus();
  return query && find(0);
}

form.elements.tag.append(...[...TAGS.keys()].map((tag) => html("option", {}, tag)));
onSubmit(form, () => {
  query = Object.fromEntries(new FormData(form));
  inTurn(() => find(0));
});
byId("more-hits").addEventListener("click", () => inTurn(() => find(byId("hits").children.length)));

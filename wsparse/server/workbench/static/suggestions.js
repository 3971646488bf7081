// Offering the rules that the user's corrections suggest.

import { byId, counted, fill, html } from "./dom.js";
import { ask } from "./server.js";

const PAUSE = 1200; // milliseconds after an edit, so that this never holds up the next
const dismissed = new Set();
let timer;

function record({ description, corrections, agreeing, disagreeing }) {
  const agreement = `${agreeing} of your ${counted(agreeing + disagreeing, "arc")} of this kind agree`;
  return `${description} This would have saved you ${counted(corrections, "correction")}, and ${agreement}. `;
}

const tryLink = ({ text }) =>
  html("a", { href: `#rules?${new URLSearchParams({ add: text })}` }, "Try this rule");

/** List all the suggestions that are not in `rules` already, for the view of the rules. */
export async function listSuggestions(element, rules) {
  const found = (await ask("rules/suggestions")).suggestions.filter(
    (each) => !rules.includes(each.text),
  );
  const item = (each) =>
    html("p", { class: "suggestion" }, record(each), html("code", {}, each.text), tryLink(each));
  const none = html(
    "p",
    { class: "note" },
    "None now. One appears when you have made the same correction three times.",
  );
  fill(element, found.length ? found.map(item) : none);
}

/** Show the best suggestion under the tree, once the user pauses. */
export function suggestSoon() {
  clearTimeout(timer);
  timer = setTimeout(() => suggest().catch(() => {}), PAUSE); // the header shows any outage
}

async function suggest() {
  const place = byId("tree-suggestion");
  const best = (await ask("rules/suggestions")).suggestions.find(
    (each) => !dismissed.has(each.description),
  );
  const dismiss = () => {
    dismissed.add(best.description);
    fill(place);
  };
  const offer = () => [tryLink(best), " ", html("button", { click: dismiss }, "No, thanks")];
  fill(
    place,
    best && html("p", { class: "notice good" }, html("b", {}, "A rule? "), record(best), offer()),
  );
}

// The page as a whole: which view is shown, where keys go, and the project's state in the header.
//
// A view is a module with `show(parameters)`. It may have `refresh()`, for when the project's files
// have changed, and `onKey(key, event)`, which returns the key's action if it has one.

import { byId, fill, showIfAny } from "./dom.js";
import * as help from "./help.js";
import { redo, undo } from "./history.js";
import * as progress from "./progress.js";
import * as rules from "./rules.js";
import * as search from "./search.js";
import { ask, inTurn, isSaving, isWaiting } from "./server.js";
import { ownLabels } from "./terms.js";
import * as trees from "./trees.js";
import * as words from "./words.js";

const VIEWS = new Map(Object.entries({ words, trees, search, rules, progress, help }));
const POLL = 1500; // milliseconds
const LEARNING = {
  starting: "The parser is starting",
  untrained: "The parser learns once it has some nouns and verbs",
  training: "The parser is learning…",
  trained: "The parser is up to date",
  failed: "The parser could not learn",
};
let current = null;
let stamp = null;

function route() {
  return inTurn(async () => {
    if (!current) {
      const start = await ask("start");
      for (const label of start.labels) ownLabels.add(label);
      if (!VIEWS.has(location.hash.slice(1).split("?")[0]))
        history.replaceState(null, "", `#${start.view}`);
    }
    const [name, query] = location.hash.slice(1).split("?");
    if (!VIEWS.has(name)) return;
    const isFirst = !current;
    current = VIEWS.get(name);
    if (document.activeElement.matches("a")) document.activeElement.blur();
    for (const each of VIEWS.keys()) byId(`${each}-view`).hidden = each !== name;
    for (const link of document.querySelectorAll("nav a"))
      link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
    document.querySelector("main").classList.toggle("unready", isFirst);
    try {
      await current.show(new URLSearchParams(query));
    } finally {
      document.querySelector("main").classList.remove("unready");
      byId("loading").hidden = true;
    }
  });
}

function showStatus({ name, sentences, learning }) {
  document.title = `${name} · wsparse`;
  fill(byId("project-name"), name.replace(/\.wsparse$/, ""));
  fill(byId("sentence-count"), `of ${sentences.toLocaleString("en")}`);
  const isBehind = learning.state === "trained" && !learning.is_current;
  fill(byId("learning"), LEARNING[isBehind ? "training" : learning.state]);
  const notice = byId("training-notice");
  notice.hidden = !learning.messages.length;
  fill(
    notice.firstChild,
    learning.state === "failed" ? "Training failed, and nothing is lost: " : "",
    learning.messages.join("; "),
  );
  notice.lastChild.hidden = learning.state !== "failed";
}

async function poll() {
  try {
    const status = await ask("status");
    showStatus(status);
    showIfAny(byId("outage"), "");
    if (!current && !isWaiting()) route();
    stamp ??= status.stamp;
    if (status.stamp !== stamp && !isWaiting()) {
      inTurn(() => current.refresh?.(), { isQuiet: true });
      stamp = status.stamp;
    }
  } catch (error) {
    showIfAny(byId("outage"), `Nothing can be saved now: ${error.message}.`);
  }
  setTimeout(poll, POLL);
}

/** The key that was pressed. On a keyboard of another script, a letter goes by its place. */
function keyOf({ key, code, shiftKey }) {
  const letter = /^Key([A-Z])$/.exec(code)?.[1];
  const own = letter && !/^[ -~]+$/.test(key) ? letter : key;
  return /^[a-z]$/i.test(own) ? (shiftKey ? own.toUpperCase() : own.toLowerCase()) : own;
}

function actionFor(event) {
  const key = keyOf(event);
  const isAltGraph = event.getModifierState("AltGraph");
  if (event.target.matches("input, textarea, select"))
    return key === "Escape" && (() => event.target.blur());
  if ((event.ctrlKey || event.metaKey) && !isAltGraph) return { z: undo, Z: redo, y: redo }[key];
  if (event.altKey && !isAltGraph && /^(Arrow|[a-zA-Z]$)/.test(key)) return undefined;
  if (["Enter", " "].includes(key) && event.target.matches("a, button, summary")) return undefined;
  const view =
    { "/": "search", "?": "help" }[key] ?? (/^\d$/.test(key) && [...VIEWS.keys()][key - 1]);
  return (
    current?.onKey?.(key, event) ??
    { z: undo, Z: redo }[key] ??
    (view && (() => (location.hash = view)))
  );
}

document.addEventListener("keydown", (event) => {
  const action = !event.defaultPrevented && actionFor(event);
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || event.key.startsWith("Arrow")) action(); // a held Enter would accept unseen trees
});
// After a click with the mouse, Enter must accept the sentence, and not press that button again.
document.addEventListener(
  "click",
  (event) => event.detail && event.target.closest("button, summary")?.blur(),
);
byId("training-notice").lastChild.addEventListener("click", () => inTurn(() => ask("learn")));
window.addEventListener("hashchange", route);
window.addEventListener(
  "beforeunload",
  (event) => (rules.isUnsaved() || isSaving()) && event.preventDefault(),
);
poll();

// The view in which the project's rules are written and tried.

import { arcInWords, byId, contextLine, counted, fill, html, showIfAny } from "./dom.js";
import { ask, inTurn, report, save } from "./server.js";
import { listSuggestions } from "./suggestions.js";

const PAUSE = 300; // milliseconds after a key, before the rules are checked
const editor = byId("rules-text");
let saved = { text: "", revision: "" };
let timer;

export const isUnsaved = () => editor.value !== saved.text;

function numberLines(wrong) {
  const number = (_, at) => html("div", { class: at + 1 === wrong ? "wrong" : null }, at + 1);
  fill(byId("rules-lines"), editor.value.split("\n").map(number), html("div", {}, "\u00a0"));
  byId("rules-lines").scrollTop = editor.scrollTop;
  byId("rules-state").textContent = isUnsaved()
    ? "changed, and not yet saved"
    : "saved, and in use";
  byId("rules-discard").disabled = !isUnsaved();
}

/** Show the rules' first error, and return whether they have none. */
async function check() {
  const text = editor.value;
  const { error } = await ask("rules/check", { text });
  if (text !== editor.value) return false;
  const place = error?.line
    ? `Line ${error.line}${error.column ? `, column ${error.column}` : ""}: `
    : "";
  showIfAny(byId("rules-error"), error && place + error.cause);
  numberLines(error?.line);
  if (error && !isUnsaved()) byId("rules-state").textContent = "saved, but not in use";
  return !error;
}

async function preview() {
  if (!(await check())) return;
  const text = editor.value;
  fill(byId("changes-summary"), "Parsing the text with these rules…");
  fill(byId("changes"));
  const found = await ask("rules/preview", { text }).finally(() => fill(byId("changes-summary")));
  if (text !== editor.value) return;
  const where = `${found.is_sample ? "a sample of " : "the "}${counted(found.words, "word")} that you have not accepted`;
  const listed =
    found.changes.length < found.changed ? ` These are the first ${found.changes.length}.` : "";
  fill(
    byId("changes-summary"),
    isUnsaved()
      ? `${counted(found.changed, "arc")} would change, in ${where}.${listed}`
      : "Nothing: these rules are in use.",
  );
  const change = (each) =>
    contextLine(each, [html("del", {}, arcInWords(each.old)), " → ", arcInWords(each.new)]);
  fill(byId("changes"), found.changes.map(change));
  fill(
    byId("agreement"),
    found.rules.length
      ? found.rules.map(agreement)
      : html("p", { class: "note" }, "There is no rule yet."),
  );
}

function agreement({ name, agreeing, disagreeing, exceptions }) {
  const verdict =
    agreeing + disagreeing
      ? `It agrees with ${agreeing} of your trees, and disagrees with ${disagreeing || "none"}.`
      : "It applies to none of your trees.";
  const lines = exceptions.map((each) => contextLine(each, ["you have ", arcInWords(each.old)]));
  return [
    html("p", {}, html("b", {}, name), `: ${verdict}`),
    html("div", { class: "concordance annotated stacked" }, lines),
  ];
}

const tryRules = () => preview().catch(report);

/** Show the saved rules, unless the user has typed since the editor held `before`. */
function showSaved(before) {
  if (editor.value === before) editor.value = saved.text;
}

function saveRules() {
  const text = editor.value;
  inTurn(async () => {
    await check();
    saved = await save("rules/save", { text, revision: saved.revision });
    showSaved(text);
    fill(byId("tree-suggestion"));
    await listSuggestions(byId("suggestions"), editor.value);
    tryRules();
  });
}

async function reload() {
  const before = editor.value;
  const loaded = await ask("rules");
  if (editor.value !== before) return; // saving must still notice a change from elsewhere
  saved = loaded;
  showSaved(before);
}

export async function refresh() {
  if (isUnsaved()) return;
  await reload();
  await check();
}

export async function show(parameters) {
  if (!isUnsaved()) await reload();
  const added = parameters.get("add");
  if (added && !editor.value.includes(added))
    editor.value = `${editor.value.trimEnd()}\n${added}\n`;
  history.replaceState(null, "", "#rules");
  numberLines();
  await listSuggestions(byId("suggestions"), editor.value);
  tryRules();
}

editor.addEventListener("input", () => {
  numberLines();
  fill(byId("changes"));
  fill(byId("changes-summary"), "Try the rules to see it.");
  clearTimeout(timer);
  timer = setTimeout(() => check().catch(report), PAUSE);
});
editor.addEventListener("scroll", () => (byId("rules-lines").scrollTop = editor.scrollTop));
document.addEventListener("keydown", (event) => {
  const action = (event.ctrlKey || event.metaKey) && { Enter: tryRules, s: saveRules }[event.key];
  if (!action || byId("rules-view").hidden) return;
  event.preventDefault();
  action();
});
byId("rules-try").addEventListener("click", tryRules);
byId("rules-save").addEventListener("click", saveRules);
byId("rules-discard").addEventListener("click", () => inTurn(reload).then(tryRules));

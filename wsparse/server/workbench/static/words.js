// The view in which the text's commonest words get their tags.

import { byId, contextLine, counted, fill, html, isolated, onSubmit, percent } from "./dom.js";
import { remember } from "./history.js";
import { ask, inTurn, save } from "./server.js";
import { markTags, tagButtons, tagOfKey } from "./terms.js";

const skipped = [];
let word = null;
let gathered = []; // the tags that have been given with Shift since this word was shown

async function load(form = "") {
  const answer = await ask("words", { form, skipped });
  if (answer.word?.form !== word?.form) gathered = [];
  word = answer.word;
  render(answer);
}

function render({ queue, coverage, tagged, latest, wanted, is_trained }) {
  byId("word-card").hidden = !word;
  byId("words-done").hidden = Boolean(word);
  if (word) {
    const given = word.tags.length ? word.tags.join(" or ") : null;
    fill(byId("word-form"), word.form);
    fill(byId("word-count"), `${counted(word.count, "time")} in the text`);
    fill(
      byId("word-contexts"),
      word.contexts.map((each) => contextLine(each)),
    );
    fill(
      byId("word-agree"),
      given ? `Keep ${given} ` : `${is_trained ? "Our" : "A rough"} guess: ${word.guess} `,
      html("kbd", {}, "Enter"),
    );
    byId("word-agree").classList.toggle("primary", Boolean(given) || is_trained);
    byId("word-agree").hidden = !(given || word.guess);
    markTags(byId("word-tags"), word.tags, word.guess);
  }
  const chip = (form, note) =>
    html(
      "button",
      { click: () => inTurn(() => load(form)) },
      isolated(form),
      " ",
      html("span", { class: "note" }, note),
    );
  const coming = queue.filter(([form]) => form !== word?.form);
  fill(
    byId("word-queue"),
    coming.map(([form, count]) => chip(form, `×${count}`)),
  );
  fill(
    byId("word-latest"),
    latest.map(([form, tags]) => chip(form, tags.join(" "))),
  );
  fill(byId("coverage-share"), percent(coverage));
  byId("coverage").value = coverage;
  const onward = html("a", { href: "#trees" }, "Go on to the trees");
  fill(
    byId("words-advice"),
    tagged < wanted && word
      ? `You have tagged ${tagged} of the ${wanted} words that make a good start.`
      : [
          `You have tagged ${counted(tagged, "word")}, which is enough to start. `,
          onward,
          " ",
          html("kbd", {}, "2"),
        ],
  );
}

async function list(form, tags) {
  const { undo } = await save("words/tag", { form, tags, seen: word.tags }).catch(async (error) => {
    if (error.isConflict) await load(form);
    throw error;
  });
  remember("words/tag", undo, (_, sent) => {
    location.hash = "words";
    gathered = [];
    return load(sent.form);
  });
}

/** Act on the word that is shown now. A key that is pressed before it is shown does nothing. */
function onShownWord(task) {
  const form = word?.form;
  inTurn(() => form && form === word?.form && task(form));
}

function give(tag, isOneOfSeveral) {
  onShownWord(async (form) => {
    const tags = [...new Set([...gathered, tag])];
    await list(form, tags);
    gathered = tags;
    await load(isOneOfSeveral ? form : "");
  });
}

function agree() {
  onShownWord(async (form) => {
    if (!word.tags.length && word.guess) await list(form, [word.guess]);
    await load();
  });
}

function skip() {
  onShownWord((form) => {
    skipped.push(form);
    return load();
  });
}

function unlist() {
  onShownWord(async (form) => {
    if (word.tags.length) await list(form, []);
    gathered = [];
    await load(form);
  });
}

export const show = () => load(word?.form);
export const refresh = show;

export function onKey(key, event) {
  const tag = tagOfKey(key.toLowerCase());
  if (tag) return () => give(tag, event.shiftKey);
  return { Enter: agree, " ": skip, Delete: unlist, Backspace: unlist }[key];
}

fill(
  byId("word-tags"),
  tagButtons((tag, click) => give(tag, click.shiftKey), { isExplained: true }),
);
byId("word-agree").addEventListener("click", agree);
byId("word-skip").addEventListener("click", skip);
onSubmit(byId("word-other"), ({ form }) => {
  const wanted = form.value.trim();
  form.value = "";
  form.blur();
  inTurn(() => load(wanted));
});

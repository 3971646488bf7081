// Building the page's elements. Strings always become text, never markup.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== null) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** An HTML element. An attribute whose value is a function listens to the event of that name. */
export const html = (name, attributes = {}, ...children) =>
  filled(document.createElement(name), attributes, children);

export const svg = (name, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

/** Replace all that is inside an element. */
export function fill(element, ...children) {
  element.replaceChildren();
  filled(element, {}, children);
}

/** Show an element with this content, or hide it if there is none. */
export function showIfAny(element, content) {
  element.hidden = !content;
  fill(element, content);
}

/** A user's words, whose direction must not affect the text around them. */
export const isolated = (text) => html("bdi", {}, text);

export const tableRow = (...cells) =>
  html(
    "tr",
    {},
    cells.map((cell) => html("td", {}, cell)),
  );

export const counted = (number, noun) =>
  `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const percent = (share) => `${Math.round(100 * share)}%`;

export const arcInWords = ({ label, head }) => (head ? [`${label} of `, isolated(head)] : [label]);

/** A line of a concordance, which links to its word in the tree. */
export function contextLine({ id, word, before, form, after, is_rtl }, annotation) {
  const parts = [html("span", {}, before), html("b", {}, form), html("span", {}, after)];
  return html(
    "a",
    { href: `#trees?${new URLSearchParams({ id, word })}` },
    html("span", { class: "context", dir: is_rtl ? "rtl" : "ltr" }, parts),
    annotation && html("span", { class: "annotation" }, annotation),
  );
}

/** Call `handle` with a form's fields when it is submitted. */
export function onSubmit(form, handle) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handle(form.elements);
  });
}

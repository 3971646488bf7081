// Asking the server, one change at a time, and telling the user what has been saved.

import { byId, showIfAny } from "./dom.js";

const CONFLICT = 409;
let project = null;
let queue = Promise.resolve();
let waiting = 0;
let failures = 0;
let saving = 0;

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.isConflict = status === CONFLICT;
  }
}

/** Run one of the server's operations, and return its answer. */
export async function ask(operation, fields = {}) {
  const headers = { "Content-Type": "application/json", ...(project && { "X-Project": project }) };
  const request = { method: "POST", headers, body: JSON.stringify(fields) };
  const response = await fetch(`/api/${operation}`, request).catch(() => {
    throw new Refusal("the workbench does not answer: start `wsparse annotate` again");
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Refusal(answer.error, response.status);
  project ??= answer.project;
  return answer;
}

/** As `ask`, for an operation that writes. The server answers only once it is on disk. */
export async function save(operation, fields) {
  const sign = byId("saving");
  sign.textContent = "Saving…";
  sign.classList.remove("failed");
  saving += 1;
  try {
    const answer = await ask(operation, fields);
    sign.textContent = "Saved";
    return answer;
  } catch (error) {
    sign.textContent = "Not saved";
    sign.classList.add("failed");
    throw error;
  } finally {
    saving -= 1;
  }
}

export const isSaving = () => saving > 0;

/**
 * Run a task after those before it, so that keys can be pressed faster than they are answered.
 * If one of those fails, this one is dropped, since the user meant it to build on theirs.
 */
export function inTurn(task, { isQuiet = false } = {}) {
  waiting += 1;
  document.body.ariaBusy = "true";
  const failuresBefore = failures;
  queue = queue
    .then(() => {
      if (failures > failuresBefore) return undefined;
      if (!isQuiet) showIfAny(byId("refusal"), "");
      return task();
    })
    .catch((error) => {
      if (isQuiet) return;
      failures += 1;
      report(error);
    })
    .finally(() => {
      waiting -= 1;
      document.body.ariaBusy = String(waiting > 0);
    });
  return queue;
}

export const isWaiting = () => waiting > 0;

export function report(error) {
  if (!(error instanceof Refusal)) console.error(error);
  showIfAny(byId("refusal"), `Not done: ${error.message}.`);
}

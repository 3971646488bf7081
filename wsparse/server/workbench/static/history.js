// Undo and redo. The server's answer to each change has the request that reverses it.

import { byId } from "./dom.js";
import { inTurn, save } from "./server.js";

const done = [];
const undone = [];

/** Note a change. `show` gets the answer to each later `operation`, and the fields sent. */
export function remember(operation, fields, show) {
  done.push({ operation, fields, show });
  undone.length = 0;
  updateButtons();
}

function reverse(from, to) {
  return inTurn(async () => {
    const change = from.at(-1);
    if (!change) return;
    try {
      const answer = await save(change.operation, change.fields);
      to.push({ ...from.pop(), fields: answer.undo });
      await change.show(answer, change.fields);
    } catch (error) {
      if (error.isConflict) from.pop(); // it can never be undone now, but earlier ones may be
      throw error;
    } finally {
      updateButtons();
    }
  });
}

export const undo = () => reverse(done, undone);
export const redo = () => reverse(undone, done);

function updateButtons() {
  byId("undo").disabled = !done.length;
  byId("redo").disabled = !undone.length;
}

byId("undo").addEventListener("click", undo);
byId("redo").addEventListener("click", redo);

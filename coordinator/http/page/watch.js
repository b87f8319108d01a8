// Keeps one answer about a sketch up to date. An answer may cost the coordinator a pass over the sketch, so it
// is asked again only after a change, and one at a time.
import { ask, sketchPath } from "./api.js";

async function askIfChanged(question, shown) {
  const { revision } = await ask(sketchPath({ name: question.name }, "/revision"));
  return revision === shown ? null : { revision, answer: await ask(question.path, question.body) };
}

function refresh(state, { show, fail }, isCurrent) {
  state.asking = true;
  askIfChanged(state.question, state.revision)
    .then((reply) => {
      if (reply && isCurrent()) {
        state.revision = reply.revision;
        show(reply.answer, state.question);
      }
    })
    .catch((error) => {
      state.revision = null;
      if (isCurrent()) {
        fail(error);
      }
    })
    .finally(() => {
      state.asking = false;
    });
}

// Returns a function to call at each poll, with the question { name, path, body, ... } or with null.
// `handlers.clear` is called when the question changes, so that no answer stands under another's question.
export function watcher(handlers) {
  let current = { identity: "null" };
  return (question) => {
    const identity = JSON.stringify(question);
    if (identity !== current.identity) {
      current = { identity, question, revision: null, asking: false };
      handlers.clear();
    }
    const state = current;
    if (question && !state.asking) {
      refresh(state, handlers, () => state === current);
    }
  };
}

// The box that looks keys up. Its answers follow the sketch that was asked, and never move to another.
import { addressOf, currentView } from "./address.js";
import { sketchPath } from "./api.js";
import { element, find, keyElement, update } from "./dom.js";
import { count } from "./format.js";
import { watcher } from "./watch.js";
import { keyRule, reading, windowText } from "./wording.js";

const MOST_KEYS = 1000;
const MOST_ROWS_TYPED = 6;

const box = find("#keys");
const answers = find("#answers");
let chosen = null; // the sketch that the next question goes to
let asked = null; // the name of the sketch that was asked, and the keys

const showProblem = (cause) => update(answers, [element("li.problem", `No answer: ${cause}.`)]);

function answerItem(row, question) {
  const [value, remark] = reading(row, question);
  return element("li", keyElement(row), element("b.number", value), element("small", remark));
}

const watch = watcher({
  clear: () => update(answers, []),
  show: (rows, question) => update(answers, rows.map((row) => answerItem(row, question))),
  fail: (error) => showProblem(error.message),
});

function refresh() {
  const tooMany = asked && asked.keys.length > MOST_KEYS;
  watch(asked && chosen && !tooMany ? {
    name: chosen.name,
    kind: chosen.kind,
    rule: keyRule(chosen),
    range: windowText({ window_seconds: chosen.last || chosen.window_seconds }),
    path: sketchPath(chosen, "/query"),
    body: asked.keys.join("\n"),
  } : null);
  if (tooMany) {
    showProblem(`this box takes ${count(MOST_KEYS)} keys at most`);
  }
}

function fitBox() {
  box.rows = Math.min(MOST_ROWS_TYPED, box.value.split("\n").length);
}

function setQuestion(name, keys) {
  asked = name && keys.length ? { name, keys } : null;
  if (!asked) {
    update(answers, []);
  }
}

const typedKeys = () => box.value.split("\n").filter(Boolean);

// In a sketch's view the keys are part of the address.
function lookUp() {
  const view = currentView();
  if (view) {
    location.hash = addressOf({ ...view, keys: typedKeys() });
  } else {
    setQuestion(chosen && chosen.name, typedKeys());
    refresh();
  }
}

// Takes the question from a new address; the overview's has none.
export function resetLookup(view) {
  const keys = view ? view.keys : [];
  box.value = keys.join("\n");
  fitBox();
  setQuestion(view && view.name, keys);
}

// `sketch` may have a range in `last`, or be missing. The overview gives all its `sketches` too.
export function showLookup(sketch, sketches) {
  chosen = sketch;
  const gone = sketches && asked && (!sketch || sketch.name !== asked.name) && asked.name;
  asked = gone ? null : asked;
  refresh();
  if (gone) {
    const remains = sketches.some(({ name }) => name === gone);
    showProblem(`@${gone} ${remains ? "is now a sketch that has no keys to look up" : "was dropped"}`);
  }
}

find("#lookup-sketch").addEventListener("change", ({ target }) => setQuestion(target.value, typedKeys()));
box.form.addEventListener("submit", (event) => {
  event.preventDefault();
  lookUp();
});
box.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && !event.shiftKey && !event.isComposing) {
    event.preventDefault();
    lookUp();
  }
});
box.addEventListener("input", fitBox);

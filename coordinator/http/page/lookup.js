// The box that looks keys up. Its answers follow the sketch that was asked, and never move to another.
import { ask, sketchPath } from "./api.js";
import { element, find, keyElement, markEmpty, offer, update } from "./dom.js";
import { count } from "./format.js";

const MOST_KEYS = 1000;
const MOST_ROWS_TYPED = 6;

const select = find("#lookup-sketch");
const keys = find("#keys");
const answers = find("#answers");
let askable = [];
let question = null; // the sketch's name, the keys, and whether an answer is on its way

// An answer as a value, and what is known of it.
function reading({ value, lower, upper, saturated, impossible }, kind) {
  if (impossible) {
    return ["0", "cannot be a key here"];
  }
  if (kind === "bloom") {
    return value ? ["yes", "or a false positive"] : ["no", "never added"];
  }
  if (saturated) {
    return [count(value), "saturated"];
  }
  if (lower !== undefined && upper !== undefined) {
    // A countmin's lower bound holds only with high probability.
    const hedge = kind === "countmin" && upper > 0 ? "likely " : "";
    return [count(value), hedge + (lower === upper ? "exact" : `${count(lower)} to ${count(upper)}`)];
  }
  if (upper !== undefined) {
    return [count(value), upper === value ? "at most" : `at most ${count(upper)}`];
  }
  return [count(value), lower === undefined ? "estimate" : `at least ${count(lower)}`];
}

async function answerItems(sketch, lines) {
  if (lines.length > MOST_KEYS) {
    throw new Error(`this box takes ${count(MOST_KEYS)} keys at most`);
  }
  const rows = await ask(`${sketchPath(sketch.name)}/query`, lines.join("\n"));
  return rows.map((row) => {
    const [value, remark] = reading(row, sketch.kind);
    return element("li", keyElement(row), element("small", remark), element("b.number", value));
  });
}

function refresh() {
  const asked = question;
  if (!asked || asked.waiting) {
    return;
  }
  asked.waiting = true;
  const sketch = askable.find(({ name }) => name === asked.name);
  answerItems(sketch, asked.lines)
    .catch((error) => [element("li.problem", `No answer: ${error.message}.`)])
    .then((items) => {
      asked.waiting = false;
      if (asked === question) {
        update(answers, items);
      }
    });
}

function lookUp() {
  const lines = keys.value.split("\n").filter(Boolean);
  const name = select.value;
  if (!question || question.name !== name || !lines.length) {
    update(answers, []);
  }
  question = name && lines.length ? { name, lines, waiting: false } : null;
  refresh();
}

export function showLookup(sketches) {
  askable = sketches.filter(({ kind }) => kind !== "distinct");
  offer(select, askable);
  markEmpty(find("#lookup"), askable.length === 0);
  if (question && question.name !== select.value) {
    const gone = !sketches.some(({ name }) => name === question.name);
    const fate = gone ? "was dropped" : "is now a sketch that has no keys to look up";
    update(answers, [element("li.problem", `No answer: @${question.name} ${fate}.`)]);
    question = null;
  }
  refresh();
}

select.addEventListener("change", lookUp);
keys.form.addEventListener("submit", (event) => {
  event.preventDefault();
  lookUp();
});
keys.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && !event.shiftKey && !event.isComposing) {
    event.preventDefault();
    lookUp();
  }
});
keys.addEventListener("input", () => {
  keys.rows = Math.min(MOST_ROWS_TYPED, keys.value.split("\n").length);
});

// The heaviest keys of a top sketch. A bar is solid up to the lower bound, and pale up to the upper.
import { addressOf } from "./address.js";
import { sketchPath } from "./api.js";
import { element, find, keyElement, link, segment, setText, update } from "./dom.js";
import { count } from "./format.js";
import { watcher } from "./watch.js";
import { windowText } from "./wording.js";

let listed = [];

const reach = ({ lower, upper = lower }) => upper; // a saturated row has no upper bound

function rowItem(row, longest, { name, last }) {
  const parts = [
    element("span.bar", segment("sure", row.lower / longest), segment("unsure", (reach(row) - row.lower) / longest)),
    keyElement(row),
    element("span.number", count(row.count)),
  ];
  // An address holds only text.
  return element("li", row.key_hex ? element("div", ...parts) : link(addressOf({ name, last, keys: [row.key] }), ...parts));
}

function noteOn(rows) {
  if (rows.length === 0) {
    return "This sketch holds no keys yet.";
  }
  if (rows.some(({ saturated }) => saturated)) {
    return "A count is saturated, so it may be too low by any amount.";
  }
  const doubt = Math.max(...rows.map(({ lower, upper }) => upper - lower));
  return doubt ? `These counts may be too low by up to ${count(doubt)}.` : "These counts are exact.";
}

function draw(rows, note, question) {
  listed = rows;
  const longest = Math.max(...rows.map(reach));
  update(find("#bars"), rows.map((row) => rowItem(row, longest, question)));
  setText(find("#top-note"), note);
}

function show(rows, question) {
  const { range } = question;
  draw(rows, !range ? noteOn(rows) : rows.length ? `In the ${range}. ${noteOn(rows)}` : `No keys in the ${range}.`, question);
  find("#top").dispatchEvent(new Event("listed"));
}

const watch = watcher({
  clear: () => draw([], "Loading…"),
  show,
  fail: (error) => setText(find("#top-note"), `Not up to date: ${error.message}.`),
});

export const heaviestKeys = () => listed;

// `sketch` may have a range in `last`, or be missing.
export function showTop(sketch, rows) {
  watch(sketch ? {
    name: sketch.name,
    last: sketch.last,
    range: windowText({ window_seconds: sketch.last || sketch.window_seconds }),
    path: sketchPath(sketch, "/top", `k=${rows}`),
  } : null);
}

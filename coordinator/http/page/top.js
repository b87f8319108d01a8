// The heaviest keys of a top sketch. A bar is solid up to the lower bound, and pale up to the upper.
import { ask, sketchPath } from "./api.js";
import { element, find, keyElement, markEmpty, offer, segment, setText, update } from "./dom.js";
import { count } from "./format.js";

const ROWS = 10;

const select = find("#top-sketch");
let shown = null; // the revision that the bars are of
let asking = false;

const reach = ({ lower, upper = lower }) => upper; // a saturated row has no upper bound

function draw(rows, note) {
  const longest = Math.max(...rows.map(reach));
  update(find("#bars"), rows.map((row) => element("li",
    keyElement(row),
    element("span.bar",
      segment("sure", row.lower / longest), segment("unsure", (reach(row) - row.lower) / longest)),
    element("span.number", count(row.count)))));
  setText(find("#top-note"), note);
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

// Listing costs the coordinator a pass over the sketch, so it is asked only after a change.
async function listIfChanged(name) {
  const { revision } = await ask(`${sketchPath(name)}/revision`);
  return revision === shown ? null : { revision, rows: await ask(`${sketchPath(name)}/top?k=${ROWS}`) };
}

function refresh() {
  const name = select.value;
  if (!name || asking) {
    return;
  }
  asking = true;
  listIfChanged(name)
    .then((list) => {
      if (list && select.value === name) {
        draw(list.rows, noteOn(list.rows));
        shown = list.revision;
      }
    })
    .catch((error) => {
      setText(find("#top-note"), `Not up to date: ${error.message}.`);
      shown = null;
    })
    .finally(() => {
      asking = false;
    });
}

function begin() {
  shown = null;
  draw([], "Loading…");
  refresh();
}

export function showTop(sketches) {
  const before = select.value;
  const tops = sketches.filter(({ kind }) => kind === "top");
  offer(select, tops);
  markEmpty(find("#top"), tops.length === 0);
  (select.value === before ? refresh : begin)();
}

select.addEventListener("change", begin);

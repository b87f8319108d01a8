// What a sketch's view says of the sketch itself.
import { element, find, setText, tile, update } from "./dom.js";
import { count, percent, period, plural, size } from "./format.js";
import { distinctText, fillOf, isAlarming, keyRule, presentError, windowText } from "./wording.js";

// The options of `create` that the sketch's object has, under the names that `info` gives them.
const SIZES = ["capacity", "threshold", "fp", "epsilon", "delta", "width", "depth", "cells", "conservative", "layout",
  "bits", "counters", "hashes", "cell_bits", "levels", "precision", "seed"];

const term = (name, value) => element("div", element("dt", name), element("dd", value));

function keyTerms(sketch) {
  const { ngram, ngram_from: from = ngram, normalize, document: unit } = sketch;
  const options = [
    `--split ${sketch.split}`,
    ngram > 1 && `-n ${from < ngram ? `${from}-` : ""}${ngram}`,
    ...["lower", "across_lines", "markers", "per_document"].map((flag) => sketch[flag] && `--${flag.replace("_", "-")}`),
    normalize !== "none" && `--normalize ${normalize}`,
    unit && unit !== "none" && `--document ${unit}`,
  ];
  return [
    term("A key is", sketch.whole_keys ? "whatever was given with its weight" : keyRule(sketch)),
    term("Case", sketch.lower ? "made lower" : "kept"),
    sketch.per_document && term("Counted", "once in each document"),
    term("Key options", element("code", options.filter(Boolean).join(" "))),
  ].filter(Boolean);
}

function valueText(value) {
  if (typeof value === "number") {
    return count(Number.isInteger(value) ? value : Number(value.toPrecision(3)));
  }
  return value === true ? "yes" : value === false ? "no" : value;
}

export function showFacts(sketch) {
  const steps = sketch.window_seconds
    ? [term("window", period(sketch.window_seconds)), term("step", period(sketch.step_seconds))] : [];
  update(find("#key-facts"), keyTerms(sketch));
  update(find("#size-facts"),
    [...steps, ...SIZES.filter((name) => name in sketch).map((name) => term(name, valueText(sketch[name])))]);
}

// The tiles keep their places while the next figures are on their way.
export function blankFigures() {
  find("#figures").querySelectorAll("strong, small").forEach((node) => setText(node, "…"));
}

// The figures of a sketch, or of a range of its window.
export function showFigures(sketch) {
  const range = windowText({ window_seconds: sketch.last_seconds });
  const fill = fillOf(sketch);
  const listed = !("distinct" in sketch) && "rows" in sketch;
  update(find("#figures"), [
    tile("Keys added", count(sketch.total), range ? `in the ${range}` : "in all"),
    tile(listed ? "Keys listed" : "Distinct keys", listed ? count(sketch.rows) : distinctText(sketch),
      Number.isNaN(fill) ? "" : `${percent(fill)} full`),
    tile("Error now", ...presentError(sketch)),
    tile("Memory", size(sketch.window_bytes || sketch.bytes), `${plural(sketch.senders, "sender")} at work`),
  ]);
  setText(find("#warning"), isAlarming(sketch) ? sketch.warning : "");
}

// A sketch's figures and answers, in words.
import { bound, count, percent, period, short } from "./format.js";

export const canList = ({ kind }) => kind === "top";
export const canAnswer = ({ kind }) => kind !== "distinct";

// A top sketch is meant to see more keys than it holds, and its error says what that costs.
export const isAlarming = (sketch) => Boolean(sketch.warning) && (sketch.kind !== "top" || sketch.saturated);

// NaN for a sketch that cannot fill.
export const fillOf = (sketch) => ("fill" in sketch ? sketch.fill : sketch.rows / sketch.capacity);

export const windowText = ({ window_seconds: seconds }) => seconds && `last ${period(seconds)}`;

export function distinctText({ kind, total, distinct }) {
  if (distinct === undefined) {
    return "–";
  }
  return kind === "top" || !total ? count(distinct) : `≈${short(distinct)}`;
}

// What is wrong with the sketch's answers now, as a figure and its meaning.
export function presentError(sketch) {
  if (sketch.kind === "compact") {
    return ["±5% above 100", `${percent(sketch.expected_fp)} false positives`];
  }
  if (sketch.threshold) {
    return ["exact", `for counts from ${count(sketch.threshold)}`];
  }
  if (sketch.kind === "top") {
    const most = sketch.max_error;
    return most ? [`up to ${count(most)} too low`, "for every key"] : ["exact", "all keys fit"];
  }
  if ("max_error" in sketch) {
    const most = sketch.cells === "f64" ? sketch.max_error : Math.floor(sketch.max_error);
    return [most ? `up to ${bound(most, Math.ceil)} too high` : "exact", `for ${percent(1 - sketch.delta)} of keys`];
  }
  const falsePositives = "expected_fp" in sketch && percent(sketch.expected_fp);
  if ("relative_error" in sketch) {
    const meaning = falsePositives ? `${falsePositives} false positives` : "standard error";
    return [`±${percent(sketch.relative_error)}`, meaning];
  }
  return falsePositives ? [falsePositives, "false positives"] : ["–", ""];
}

const TOKENS = {
  space: ["token", "split at white space"],
  words: ["word", "without punctuation"],
  char: ["character", "not counting white space"],
};

// What one key is, as in "2 words in a row, without punctuation".
export function keyRule({ split, ngram, ngram_from: from = ngram }) {
  if (!TOKENS[split]) {
    return `one ${split} that is not empty`;
  }
  const [noun, how] = TOKENS[split];
  return ngram === 1 ? `one ${noun}, ${how}` : `${from < ngram ? `${from} to ` : ""}${ngram} ${noun}s in a row, ${how}`;
}

// An answer as a value, and what is known of it. `rule` is the sketch's keyRule, and `range` its windowText.
export function reading({ value, lower, upper, saturated, impossible }, { kind, rule, range }) {
  if (impossible) {
    return ["0", `cannot be a key here: each is ${rule}`];
  }
  if (kind === "bloom") {
    return value ? ["yes", "or a false positive"] : ["no", range ? `not in the ${range}` : "never added"];
  }
  if (saturated) {
    return [count(value), "saturated"];
  }
  const least = lower === undefined ? "" : bound(lower, Math.floor);
  const most = upper === undefined ? "" : upper === value ? count(upper) : bound(upper, Math.ceil);
  if (least && most) {
    // A countmin's lower bound holds only with high probability.
    const hedge = kind === "countmin" && upper > 0 ? "likely " : "";
    return [count(value), hedge + (lower === upper ? "exact" : `${least} to ${most}`)];
  }
  if (most) {
    return [count(value), upper === value ? "at most" : `at most ${most}`];
  }
  return [count(value), least ? `at least ${least}` : "estimate"];
}

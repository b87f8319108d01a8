// A few keys of a window, step by step. The step under way is dashed, since its count is not whole yet.
import { sketchPath } from "./api.js";
import { element, find, keyElement, setText, update } from "./dom.js";
import { count, moment, period } from "./format.js";
import { dot, frame, line, shape, shareAt } from "./plot.js";
import { watcher } from "./watch.js";

const TONES = ["pushed", "read", "third", "fourth"];
const MOST_POINTS = 16384; // in a reply
const TICK_PIXELS = 160;

const chart = find("#history-chart");
let series = []; // for each key, its steps
let stepSeconds = 0;
let pointer = 1; // how far along the time axis the legend reads

// Evenly back from the step under way. One that is nearly at the left end would stick out.
function ticksOf(steps) {
  const last = steps.length - 1;
  const stride = Math.ceil(last / Math.max(2, Math.floor(chart.getBoundingClientRect().width / TICK_PIXELS)));
  return Array.from({ length: Math.floor(last / stride) + 1 }, (_, tick) => last - tick * stride)
    .filter((index) => index === 0 || index > stride / 3)
    .map((index) => ({ share: index / last, text: moment(new Date(steps[index].time), stepSeconds % 60 !== 0) }));
}

function drawLegend(at) {
  update(find("#history-legend"), series.map((steps, index) =>
    element(`li.${TONES[index]}`, keyElement(steps[at]), element("b", count(steps[at].value)))));
  const underWay = at === series[0].length - 1 ? ", still under way" : "";
  setText(find("#history-note"),
    `Counts in the ${period(stepSeconds)} from ${moment(new Date(series[0][at].time))}${underWay}.`);
}

function draw() {
  if (series.length === 0) {
    return;
  }
  const last = series[0].length - 1;
  const at = Math.round(pointer * last);
  const values = series.flat().map(({ value }) => value);
  const peak = Math.max(values.every(Number.isInteger) ? 4 : 0, ...values);
  const { x, y, axes } = frame(chart, peak, ticksOf(series[0]));
  const curves = series.flatMap((steps, index) => {
    const points = steps.map(({ value }, step) => [x(step / last), y(value)]);
    const tone = TONES[index];
    return [line(tone, points.slice(0, -1)), line(`${tone} partial`, points.slice(-2)), dot(tone, points[at])];
  });
  const cursor = shape("line", { class: "grid", x1: x(at / last), x2: x(at / last), y1: 0, y2: y(0) });
  update(chart, [...axes, cursor, ...curves]);
  drawLegend(at);
}

function clear() {
  series = [];
  ["#history-chart", "#history-legend", "#history-note"].forEach((part) => update(find(part), []));
}

const watch = watcher({
  clear,
  show(rows, { keys, step }) {
    const length = rows.length / keys;
    series = Array.from({ length: keys }, (_, index) => rows.slice(index * length, (index + 1) * length));
    stepSeconds = step;
    draw();
  },
  fail: (error) => setText(find("#history-note"), `Not up to date: ${error.message}.`),
});

const keyParameter = ({ key, key_hex: hex }) => `key=${hex ? hex.replace(/../g, "%$&") : encodeURIComponent(key)}`;

// Charts the first few `rows`, which each have a key. Their order is the keys' own, so each keeps its colour.
export function showHistory(sketch, rows) {
  const steps = sketch && Math.ceil((sketch.last || sketch.window_seconds) / sketch.step_seconds) + 1;
  const keys = rows.slice(0, Math.min(TONES.length, Math.floor(MOST_POINTS / steps) || 1)).map(keyParameter).sort();
  watch(keys.length ? {
    name: sketch.name,
    path: sketchPath(sketch, "/history", ...keys),
    keys: keys.length,
    step: sketch.step_seconds,
  } : null);
}

function pointAt(share) {
  pointer = share;
  draw();
}

for (const type of ["pointerdown", "pointermove"]) {
  chart.addEventListener(type, (event) => pointAt(shareAt(chart, event)));
}
chart.addEventListener("pointerleave", ({ pointerType }) => pointAt(pointerType === "mouse" ? 1 : pointer));
new ResizeObserver(draw).observe(chart.parentNode);

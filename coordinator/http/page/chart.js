// Keys a second, from the growth of the coordinator's two counters.
import { element, find, update, withAttributes } from "./dom.js";
import { short } from "./format.js";

const SERIES = [
  { name: "pushed", counter: "keys_pushed", label: "Pushed" },
  { name: "read", counter: "keys_read", label: "Read by jobs" },
];
// Keys arrive in bursts, so each rate is taken over a few seconds.
const SMOOTHING_SECONDS = 4;
const GAP_SECONDS = 10;
// The chart widens through these as its history grows.
const SPANS = [{ seconds: 30, tick: 10 }, { seconds: 60, tick: 20 }, { seconds: 180, tick: 60 }];
const MARGIN = { left: 44, right: 6, top: 8, bottom: 22 };

let samples = [];
let runs = [[]]; // of points; a new run begins after each break in contact

const clock = () => Date.now() / 1000;

export function noteBreak() {
  samples = [];
  runs = [...runs.filter((run) => run.length), []];
}

export function noteStatus(status) {
  const uptime = status.uptime_seconds;
  const last = samples[samples.length - 1];
  if (last && (uptime < last.uptime_seconds || uptime - last.uptime_seconds > GAP_SECONDS)) {
    noteBreak();
  }
  while (samples.length > 1 && uptime - samples[1].uptime_seconds >= SMOOTHING_SECONDS) {
    samples.shift();
  }
  const base = samples[0];
  if (base && uptime > base.uptime_seconds) {
    const seconds = uptime - base.uptime_seconds;
    const rateOf = ({ counter }) => Math.max(0, status[counter] - base[counter]) / seconds;
    runs[runs.length - 1].push({ time: clock(), rates: SERIES.map(rateOf) });
  }
  samples.push(status);
  const oldest = clock() - SPANS[SPANS.length - 1].seconds;
  runs = runs.map((run) => run.filter(({ time }) => time >= oldest));
}

function ratesNow() {
  const run = runs[runs.length - 1];
  return run.length ? run[run.length - 1].rates : null;
}

export function rateText(index) {
  const rates = ratesNow();
  return rates ? short(Math.round(index === undefined ? rates[0] + rates[1] : rates[index])) : "–";
}

function shape(tag, attributes, text = "") {
  const node = withAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  node.textContent = text;
  return node;
}

// Round numbers from 0 to the first that is not below `peak`.
function levelsFor(peak) {
  const rough = Math.max(peak, 4) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  return Array.from({ length: Math.ceil((4 * rough) / step) + 1 }, (_, index) => index * step);
}

function axes(levels, span, x, y) {
  const ages = Array.from({ length: span.seconds / span.tick + 1 }, (_, index) => index * span.tick);
  const ageText = (age) => (age === 0 ? "now" : age % 60 ? `${age} s ago` : `${age / 60} min ago`);
  const anchor = (age) => (age === 0 ? "end" : age === span.seconds ? "start" : "middle");
  return [
    ...levels.flatMap((level) => [
      shape("line", { class: "grid", x1: x(span.seconds), x2: x(0), y1: y(level), y2: y(level) }),
      shape("text", { x: MARGIN.left - 8, y: y(level) + 4, "text-anchor": "end" }, short(level)),
    ]),
    ...ages.map((age) => shape("text", { x: x(age), y: y(0) + 18, "text-anchor": anchor(age) }, ageText(age))),
  ];
}

function curve(name, points, floor) {
  const line = `M${points.map((point) => point.join(",")).join("L")}`;
  const [lastX, lastY] = points[points.length - 1];
  return [
    shape("path", { class: `area ${name}`, d: `${line}V${floor}H${points[0][0]}Z` }),
    shape("path", { class: `line ${name}`, d: line }),
    shape("circle", { class: `tip ${name}`, cx: lastX, cy: lastY, r: 3.5 }),
  ];
}

export function drawChart() {
  update(find("#legend"), SERIES.map(({ name, label }, index) =>
    element(`li.${name}`, `${label} `, element("b", rateText(index)))));
  const chart = find("#chart");
  const { width, height } = chart.getBoundingClientRect();
  const now = clock();
  const history = now - Math.min(now, ...runs.flat().map(({ time }) => time));
  const span = SPANS.find(({ seconds }) => seconds >= history) || SPANS[SPANS.length - 1];
  const shown = runs.map((run) => run.filter(({ time }) => now - time <= span.seconds));
  const levels = levelsFor(Math.max(0, ...shown.flat().flatMap(({ rates }) => rates)));
  const x = (age) => width - MARGIN.right - (age / span.seconds) * (width - MARGIN.left - MARGIN.right);
  const y = (rate) =>
    height - MARGIN.bottom - (rate / levels[levels.length - 1]) * (height - MARGIN.top - MARGIN.bottom);
  const curves = SERIES.flatMap(({ name }, index) => shown
    .filter((run) => run.some(({ rates }) => rates[index] > 0))
    .flatMap((run) => curve(name, run.map(({ time, rates }) => [x(now - time), y(rates[index])]), y(0))));
  const hint = { class: "hint", x: x(span.seconds / 2), y: (y(levels[1]) + y(levels[2])) / 2 + 4 };
  const idle = curves.length || !ratesNow() ? [] : [shape("text", hint, "No keys are arriving")];
  update(chart, [...axes(levels, span, x, y), ...curves, ...idle]);
}

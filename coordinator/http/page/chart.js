// Keys a second, from the growth of the coordinator's two counters.
import { element, find, update } from "./dom.js";
import { short } from "./format.js";
import { curve, frame } from "./plot.js";

const SERIES = [
  { name: "pushed", counter: "keys_pushed", label: "Pushed" },
  { name: "read", counter: "keys_read", label: "Read by jobs" },
];
// Keys arrive in bursts, so each rate is taken over a few seconds.
const SMOOTHING_SECONDS = 4;
const GAP_SECONDS = 10;
// The chart widens through these as its history grows.
const SPANS = [{ seconds: 30, tick: 10 }, { seconds: 60, tick: 20 }, { seconds: 180, tick: 60 }];

let samples = [];
let runs = [[]]; // of points; a new run begins after each break in contact

const clock = () => Date.now() / 1000;

export function noteBreak() {
  samples = [];
  runs = [...runs.filter((run) => run.length), []];
}

export function forgetRates() {
  samples = [];
  runs = [[]];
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

function ticksOf(span) {
  const ages = Array.from({ length: span.seconds / span.tick + 1 }, (_, index) => index * span.tick);
  const ageText = (age) => (age === 0 ? "now" : age % 60 ? `${age} s ago` : `${age / 60} min ago`);
  return ages.map((age) => ({ share: 1 - age / span.seconds, text: ageText(age) }));
}

export function drawChart() {
  update(find("#legend"), SERIES.map(({ name, label }, index) =>
    element(`li.${name}`, `${label} `, element("b", rateText(index)))));
  const chart = find("#chart");
  const now = clock();
  const history = now - Math.min(now, ...runs.flat().map(({ time }) => time));
  const span = SPANS.find(({ seconds }) => seconds >= history) || SPANS[SPANS.length - 1];
  const shown = runs.map((run) => run.filter(({ time }) => now - time <= span.seconds));
  const peak = Math.max(4, ...shown.flat().flatMap(({ rates }) => rates));
  const { x, y, axes, hint } = frame(chart, peak, ticksOf(span));
  const curves = SERIES.flatMap(({ name }, index) => shown
    .filter((run) => run.some(({ rates }) => rates[index] > 0))
    .map((run) => run.map(({ time, rates }) => [x(1 - (now - time) / span.seconds), y(rates[index])]))
    .flatMap((points) => curve(name, points, y(0))));
  const idle = curves.length || !ratesNow() ? [] : [hint("No keys are arriving")];
  update(chart, [...axes, ...curves, ...idle]);
}

// What the charts share: scales, axes and curves, in SVG.
import { withAttributes } from "./dom.js";
import { short } from "./format.js";

const MARGIN = { left: 44, right: 6, top: 8, bottom: 22 };

export function shape(tag, attributes, text = "") {
  const node = withAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  node.textContent = text;
  return node;
}

// Round numbers from 0 to the first that is not below `peak`.
function levelsFor(peak) {
  const rough = peak / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  return Array.from({ length: Math.ceil(peak / step) + 1 }, (_, index) => index * step);
}

// How far along the time axis a pointer is, from 0 to 1.
export function shareAt(chart, { clientX }) {
  const { left, width } = chart.getBoundingClientRect();
  return Math.min(1, Math.max(0, (clientX - left - MARGIN.left) / (width - MARGIN.left - MARGIN.right)));
}

// Scales and axes for values up to `peak`, which is above 0. `x` and each tick take a share of the time axis.
export function frame(chart, peak, ticks) {
  const { width, height } = chart.getBoundingClientRect();
  const levels = levelsFor(peak);
  const top = levels[levels.length - 1];
  const x = (share) => MARGIN.left + share * (width - MARGIN.left - MARGIN.right);
  const y = (value) => height - MARGIN.bottom - (value / top) * (height - MARGIN.top - MARGIN.bottom);
  const anchor = (share) => (share === 1 ? "end" : share === 0 ? "start" : "middle");
  const axes = [
    ...levels.flatMap((level) => [
      shape("line", { class: "grid", x1: x(0), x2: x(1), y1: y(level), y2: y(level) }),
      shape("text", { x: MARGIN.left - 8, y: y(level) + 4, "text-anchor": "end" }, short(level)),
    ]),
    ...ticks.map(({ share, text }) => shape("text", { x: x(share), y: y(0) + 18, "text-anchor": anchor(share) }, text)),
  ];
  const hint = (text) => shape("text", { class: "hint", x: x(0.5), y: y(1.5 * levels[1]) + 4 }, text);
  return { x, y, axes, hint };
}

const through = (points) => `M${points.map((point) => point.join(",")).join("L")}`;

export const line = (classes, points) => shape("path", { class: `line ${classes}`, d: through(points) });
export const dot = (tone, [cx, cy]) => shape("circle", { class: `tip ${tone}`, cx, cy, r: 3.5 });

export function curve(tone, points, floor) {
  return [
    shape("path", { class: `area ${tone}`, d: `${through(points)}V${floor}H${points[0][0]}Z` }),
    line(tone, points),
    dot(tone, points[points.length - 1]),
  ];
}

// The parts of the page that only show the status.
import { rateText } from "./chart.js";
import { element, find, markEmpty, meter, setText, update, withAttributes } from "./dom.js";
import { count, duration, percent, plural, short, size } from "./format.js";

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const collator = new Intl.Collator("en", { numeric: true });
const byName = (a, b) => collator.compare(a.name, b.name);
const detail = (...children) => element("small", ...children);

// On a phone the table has no head, and each cell shows its label.
const cell = (description, label, ...children) =>
  withAttributes(element(description, ...children), { "data-label": label });

function tile(label, value, ...details) {
  return element("div.card.tile", element("h2", label), element("strong", value), detail(...details));
}

function summaryTiles({ workers, jobs, sketches, memory, memory_limit: limit, keys_read, keys_pushed }) {
  const inState = (state) => workers.filter((worker) => worker.state === state).length;
  const senders = sum(sketches.map((sketch) => sketch.senders));
  const running = jobs.filter(({ stage }) => !["queued", "done", "failed"].includes(stage)).length;
  const lost = inState("lost");
  return [
    tile("Keys a second", rateText(), `${plural(senders, "sender")}, ${plural(running, "job")}`),
    tile("Keys since start", short(keys_read + keys_pushed),
      `${short(keys_pushed)} pushed, ${short(keys_read)} read`),
    tile("Workers", count(workers.length - lost - inState("stopped")), `${inState("busy")} busy, ${inState("idle")} idle`,
      lost > 0 && ", ", lost > 0 && element("span.problem", `${lost} lost`)),
    tile("Sketch memory", size(memory), `${percent(memory / limit)} of ${size(limit)}`),
  ];
}

// What is wrong with the sketch's answers now, as a figure and its meaning.
function presentError(sketch) {
  if (sketch.kind === "compact") {
    return ["±5% above 100", `${percent(sketch.expected_fp)} false positives`];
  }
  if (sketch.threshold) {
    return ["exact", `for counts from ${count(sketch.threshold)}`];
  }
  if (sketch.kind === "top") {
    const bound = sketch.max_error;
    return bound ? [`up to ${count(bound)} too low`, "for every key"] : ["exact", "all keys fit"];
  }
  if ("max_error" in sketch) {
    const bound = sketch.cells === "f64" ? sketch.max_error : Math.floor(sketch.max_error);
    const odds = `${percent(1 - sketch.delta)} of keys`;
    return bound ? [`up to ${count(bound)} too high`, `for ${odds}`] : ["exact", `for ${odds}`];
  }
  const falsePositives = "expected_fp" in sketch && percent(sketch.expected_fp);
  if ("relative_error" in sketch) {
    const meaning = falsePositives ? `${falsePositives} false positives` : "standard error";
    return [`±${percent(sketch.relative_error)}`, meaning];
  }
  return falsePositives ? [falsePositives, "false positives"] : ["–", ""];
}

function sketchRows(sketch) {
  // A top sketch is meant to see more keys than it holds, and its error says what that costs.
  const alarming = Boolean(sketch.warning) && (sketch.kind !== "top" || sketch.saturated);
  const fill = "fill" in sketch ? sketch.fill : sketch.rows / sketch.capacity;
  const fillsByDesign = ["top", "distinct"].includes(sketch.kind);
  const tone = alarming ? "warning" : fillsByDesign ? "calm" : "plain";
  const [error, meaning] = presentError(sketch);
  const facts = [sketch.kind, size(sketch.bytes), sketch.senders && plural(sketch.senders, "sender")];
  const distinct = sketch.kind === "top" || !sketch.total
    ? count(sketch.distinct) : `≈${short(sketch.distinct)}`;
  const row = element("tr",
    element("td.name", element("b", `@${sketch.name}`), detail(facts.filter(Boolean).join(" · "))),
    cell("td.number", "Keys added", count(sketch.total)),
    cell("td.number", "Distinct", "distinct" in sketch ? distinct : "–"),
    cell("td", "Fill", Number.isNaN(fill)
      ? "–" : element("span.gauge", meter(fill, tone), percent(fill))),
    cell("td.long", "Error now", error, detail(meaning)));
  if (!alarming) {
    return [row];
  }
  const remark = withAttributes(element("td", element("p", sketch.warning)), { colspan: 5 });
  return [row, element("tr.remark", remark)];
}

const TONES = { busy: "good", done: "good", lost: "bad", failed: "bad", idle: "calm", queued: "calm" };
const pill = (state) => element(`span.pill.${TONES[state] || "plain"}`, state);

function workerRow(worker) {
  const silence = worker.state === "lost" ? ` · silent for ${duration(worker.silent_seconds)}` : "";
  return element("tr",
    element("td.name", element("b", element("bdi", worker.name)),
      detail(plural(worker.threads, "thread"), silence)),
    cell("td", "State", pill(worker.state)),
    cell("td.number", "Keys/s", short(worker.keys_per_second)),
    cell("td.number", "Reading", `${size(worker.bytes_per_second)}/s`),
    cell("td.number", "Keys read", short(worker.keys)));
}

function jobItem({ label, stage, done_bytes: done, total_bytes: total, age_seconds: age }) {
  const share = stage === "done" ? 1 : total && done / total;
  const progress = total ? `${Math.floor(100 * share)}% · ${size(done)} of ${size(total)}` : "";
  return element("li",
    element("div.spread", element("bdi.key", label), pill(stage)),
    meter(share, TONES[stage]),
    element("div.spread", detail(progress), detail(`submitted ${duration(age)} ago`)));
}

function fillCard(card, list, nodes) {
  markEmpty(find(card), nodes.length === 0);
  update(find(`${card} ${list}`), nodes);
}

export function showOverview(status) {
  const keeping = status.durable ? "state on disk" : "keeps nothing";
  setText(find("#about"), `${status.version} · up ${duration(status.uptime_seconds)} · ${keeping}`);
  update(find("#summary"), summaryTiles(status));
  fillCard("#sketches", "tbody", status.sketches.flatMap(sketchRows));
  fillCard("#workers", "tbody", [...status.workers].sort(byName).map(workerRow));
  fillCard("#jobs", "ul", status.jobs.map(jobItem));
}

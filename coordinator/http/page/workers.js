// The list of workers.
import { cell, detail, dotted, element, find, markEmpty, pill } from "./dom.js";
import { collator, duration, plural, short, size } from "./format.js";
import { pagedList } from "./pager.js";

const TONES = { busy: "good", lost: "bad" };
const SILENCES = { lost: (time) => `silent for ${time}`, stopped: (time) => `left ${time} ago` };

function workerRow(worker) {
  const silence = SILENCES[worker.state] && SILENCES[worker.state](duration(worker.silent_seconds));
  return element("tr",
    element("td.name", element("b", element("bdi", worker.name)),
      detail(dotted(plural(worker.threads, "thread"), silence))),
    cell("td", "State", pill(worker.state, TONES[worker.state] || "calm")),
    cell("td.number", "Keys/s", short(worker.keys_per_second)),
    cell("td.number", "Reading", `${size(worker.bytes_per_second)}/s`),
    cell("td.number", "Keys read", short(worker.keys)));
}

const showPage = pagedList(find("#workers tbody"), workerRow, { desktop: 8, phone: 4 });
const lostFirst = (a, b) => (b.state === "lost") - (a.state === "lost") || collator.compare(a.name, b.name);

export function showWorkers(workers) {
  markEmpty(find("#workers"), workers.length === 0);
  showPage([...workers].sort(lostFirst));
}

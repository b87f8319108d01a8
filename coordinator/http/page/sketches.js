// The list of sketches, with its search and its order.
import { addressOf } from "./address.js";
import { cell, detail, dotted, element, find, link, markEmpty, meter, setText, withAttributes } from "./dom.js";
import { collator, count, percent, plural, size } from "./format.js";
import { pagedList } from "./pager.js";
import { distinctText, fillOf, isAlarming, presentError, windowText } from "./wording.js";

const largest = (figure) => (a, b) => (figure(b) || 0) - (figure(a) || 0);
const ORDERS = {
  name: () => 0,
  kind: (a, b) => collator.compare(a.kind, b.kind),
  total: largest(({ total }) => total),
  distinct: largest(({ distinct }) => distinct),
  fill: largest(fillOf),
  bytes: largest((sketch) => sketch.window_bytes || sketch.bytes),
  senders: largest(({ senders }) => senders),
  warning: largest(isAlarming),
};

function gauge(sketch) {
  const fill = fillOf(sketch);
  const fillsByDesign = ["top", "distinct"].includes(sketch.kind);
  const tone = isAlarming(sketch) ? "warning" : fillsByDesign ? "calm" : "plain";
  return Number.isNaN(fill) ? "–" : element("span.gauge", meter(fill, tone), percent(fill));
}

function sketchRows(sketch) {
  const [error, meaning] = presentError(sketch);
  const facts = dotted(sketch.kind, windowText(sketch), size(sketch.window_bytes || sketch.bytes),
    sketch.senders && plural(sketch.senders, "sender"));
  const row = element("tr",
    element("td.name", link(addressOf(sketch), element("b", `@${sketch.name}`), detail(facts))),
    cell("td.number", "Keys added", count(sketch.total)),
    cell("td.number", "Distinct", distinctText(sketch)),
    cell("td", "Fill", gauge(sketch)),
    element("td.long", error, detail(meaning)));
  if (!isAlarming(sketch)) {
    return [row];
  }
  const remark = withAttributes(element("td", element("p", sketch.warning)), { colspan: 5 });
  return [row, element("tr.remark", remark)];
}

const search = find("#search");
const order = find("#order");
const showPage = pagedList(find("#sketches tbody"), sketchRows, { desktop: 8, phone: 4 });
let all = [];

function draw(fromStart) {
  const words = search.value.toLowerCase().split(/\s+/);
  const found = all
    .filter(({ name, kind }) => words.every((word) => `@${name} ${kind}`.toLowerCase().includes(word)))
    .sort((a, b) => ORDERS[order.value](a, b) || collator.compare(a.name, b.name));
  showPage(found, fromStart);
  find("#sketches table").hidden = found.length === 0;
  setText(find("#no-match"), found.length ? "" : "No sketch has that in its name or kind.");
}

export function showSketches(sketches) {
  all = sketches;
  markEmpty(find("#sketches"), all.length === 0);
  draw(false);
}

search.addEventListener("input", () => draw(true));
order.addEventListener("change", () => draw(true));

// The view of one sketch.
import { addressOf, currentView } from "./address.js";
import { sketchPath } from "./api.js";
import { showCommand } from "./commands.js";
import { dotted, find, link, markEmpty, setText, update, withAttributes } from "./dom.js";
import { blankFigures, showFacts, showFigures } from "./facts.js";
import { period } from "./format.js";
import { showHistory } from "./history.js";
import { showLookup } from "./lookup.js";
import { heaviestKeys, showTop } from "./top.js";
import { watcher } from "./watch.js";
import { canAnswer, canList } from "./wording.js";

const TOP_ROWS = 15;
const RANGES = [10, 60, 300, 900, 3600, 6 * 3600, 86400, 7 * 86400, 30 * 86400];
const MOST_RANGES = 4; // beside the whole window

let charted = null; // the sketch, while its view has a chart

const watchRange = watcher({
  clear: blankFigures,
  show: showFigures,
  fail: (error) => setText(find("#warning"), `not up to date: ${error.message}`),
});

function rangeLinks({ window_seconds: whole, step_seconds: step, last }, view) {
  const usual = RANGES.filter((seconds) => seconds > step && seconds < whole && seconds % step === 0);
  const oneStep = step < whole && Number.isInteger(step) ? [step] : [];
  const ranges = new Set([...[...oneStep, ...usual].slice(-MOST_RANGES), last || whole, whole]);
  return [...ranges].sort((a, b) => a - b).map((seconds) =>
    withAttributes(link(addressOf({ ...view, last: seconds < whole ? seconds : null }), period(seconds)),
      { "aria-current": seconds === (last || whole) }));
}

// The keys that were looked up, or else the heaviest.
function chartKeys() {
  const view = currentView();
  const rows = !charted || !view ? [] : view.keys.length ? view.keys.map((key) => ({ key })) : heaviestKeys();
  markEmpty(find("#history"), rows.length === 0);
  showHistory(charted, rows);
}

function showCards(sketch) {
  const cards = { "#top": canList, "#lookup": canAnswer, "#facts": Boolean, "#figures": Boolean };
  for (const [card, applies] of Object.entries(cards)) {
    find(card).hidden = !sketch || !applies(sketch);
    markEmpty(find(card), false);
  }
  charted = sketch && sketch.window_seconds && canAnswer(sketch) ? sketch : null;
  find("#history").hidden = !charted;
  showTop(sketch && canList(sketch) ? sketch : null, TOP_ROWS);
  showLookup(sketch && canAnswer(sketch) ? sketch : null);
  chartKeys();
}

export function leaveSketch() {
  charted = null;
  chartKeys();
  watchRange(null);
}

export function showSketch({ sketches }, view) {
  const found = sketches.find(({ name }) => name === view.name);
  const sketch = found && { ...found, last: view.last < found.window_seconds ? view.last : null };
  setText(find("#name"), `@${view.name}`);
  setText(find("#kind"), sketch ? dotted(sketch.kind, sketch.step_seconds && `steps of ${period(sketch.step_seconds)}`) : "");
  update(find("#ranges"), sketch && sketch.window_seconds ? rangeLinks(sketch, view) : []);
  showCards(sketch);
  watchRange(sketch && sketch.last ? { name: sketch.name, path: sketchPath(sketch, "") } : null);
  if (!sketch) {
    setText(find("#warning"), "this coordinator has no sketch of that name.");
    return;
  }
  showFacts(sketch);
  showCommand(find("#info-command"), `sketchmill info @${sketch.name}`, "reader");
  if (!sketch.last) {
    showFigures(sketch);
  }
}

find("#top").addEventListener("listed", chartKeys);

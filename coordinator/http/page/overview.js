// The view of the whole coordinator.
import { drawChart, rateText } from "./chart.js";
import { showCommands } from "./commands.js";
import { element, find, markEmpty, offer, tile, update } from "./dom.js";
import { count, percent, plural, short, size } from "./format.js";
import { isUnderWay, showJobs } from "./jobs.js";
import { showLookup } from "./lookup.js";
import { showSketches } from "./sketches.js";
import { showTop } from "./top.js";
import { canAnswer, canList } from "./wording.js";
import { showWorkers } from "./workers.js";

const TOP_ROWS = 10;

function summaryTiles({ workers, jobs, sketches, memory, memory_limit: limit, keys_read, keys_pushed }) {
  const [busy, idle, lost] = ["busy", "idle", "lost"]
    .map((state) => workers.filter((worker) => worker.state === state).length);
  const senders = sketches.reduce((sum, sketch) => sum + sketch.senders, 0);
  return [
    tile("Keys a second", rateText(), `${plural(senders, "sender")}, ${plural(jobs.filter(isUnderWay).length, "job")}`),
    tile("Keys since start", short(keys_read + keys_pushed),
      `${short(keys_pushed)} pushed, ${short(keys_read)} read`),
    tile("Workers", count(busy + idle), `${busy} busy, ${idle} idle`,
      lost > 0 && ", ", lost > 0 && element("span.problem", `${lost} lost`)),
    tile("Sketch memory", size(memory), `${percent(memory / limit)} of ${size(limit)}`),
  ];
}

// The way to a first count stays until there is one.
function showFirstSteps({ sketches, jobs, ended_jobs: ended, keys_pushed: pushed }) {
  const counted = sketches.some(({ total }) => total > 0) || (pushed > 0 && sketches.length > 0);
  find("#start").hidden = counted || jobs.length + ended.length > 0;
  find("#start li").classList.toggle("is-done", sketches.some(({ name }) => name === "hits"));
  for (const card of ["#rate", "#top", "#sketches", "#lookup"]) {
    find(card).hidden = !find("#start").hidden && sketches.length === 0;
  }
}

function chosenIn(card, sketches) {
  markEmpty(find(card), sketches.length === 0);
  return offer(find(`${card} select`), sketches);
}

export function forgetLists() {
  showSketches([]);
  showWorkers([]);
  showJobs({ jobs: [], ended_jobs: [] });
  showTop(null);
  showLookup(null);
}

export function showOverview(status) {
  const { sketches } = status;
  update(find("#summary"), summaryTiles(status));
  showFirstSteps(status);
  showCommands();
  showSketches(sketches);
  showWorkers(status.workers);
  showJobs(status);
  showTop(chosenIn("#top", sketches.filter(canList)), TOP_ROWS);
  showLookup(chosenIn("#lookup", sketches.filter(canAnswer)), sketches);
  drawChart();
}

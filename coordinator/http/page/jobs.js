// The list of jobs: those that wait or run, then those that ended, newest first.
import { addressOf } from "./address.js";
import { detail, dotted, element, find, keyElement, link, markEmpty, meter, pill } from "./dom.js";
import { duration, moment, size } from "./format.js";
import { pagedList } from "./pager.js";

const TONES = { running: "plain", done: "good", failed: "bad" };

export const isUnderWay = ({ state }) => state === "waiting" || state === "running";

function progress(job) {
  const { done_bytes: done, total_bytes: total } = job;
  const step = dotted(job.slice && `slice ${job.slice}`, job.pass && `pass ${job.pass} of ${job.passes}`,
    job.state === "running" && job.stage);
  const read = total && `${Math.floor((100 * done) / total)}% of ${size(total)}`;
  return [
    job.state === "running" && meter(done / total),
    element("div.spread", element("small.progress", dotted(step, read)),
      detail(`submitted ${duration(job.age_seconds)} ago`)),
  ];
}

function outcome({ state, cause, notices = [], ended_at: end, age_seconds: age, output }) {
  const result = state === "done" && Boolean(output) && link(addressOf({ name: output }), `@${output}`);
  const time = dotted(end && `ended ${moment(new Date(1000 * end))}`, `took ${age < 1 ? "under 1 s" : duration(age)}`);
  return [
    Boolean(cause) && element(state === "failed" ? "p.cause.problem" : "p.cause", cause),
    ...notices.map((notice) => element("p.notice", notice)),
    element("div.spread", detail(time), result),
  ];
}

function jobItem(job) {
  const waiting = isUnderWay(job) && job.waiting_for;
  const tone = waiting === "a worker" ? "warning" : (!waiting && TONES[job.state]) || "calm";
  return element("li",
    element("div.spread", element("b.label", job.label), pill(waiting ? `waiting for ${waiting}` : job.state, tone)),
    Boolean(job.input) && keyElement({ key: job.input }),
    ...(isUnderWay(job) ? progress(job) : outcome(job)));
}

const showPage = pagedList(find("#jobs ul"), jobItem, { desktop: 4, phone: 3 });

export function showJobs({ jobs, ended_jobs: ended }) {
  // A job whose client has yet to take its result is in both lists.
  const endedIds = new Set(ended.map(({ id }) => id));
  const all = [...jobs.filter((job) => isUnderWay(job) || !endedIds.has(job.id)), ...[...ended].reverse()];
  markEmpty(find("#jobs"), all.length === 0);
  showPage(all);
}

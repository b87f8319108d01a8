// Polls the status, shows the view that the address names, and says whether the page is live, cut off or locked.
import { currentView } from "./address.js";
import { ask, hasToken, setToken } from "./api.js";
import { drawChart, forgetRates, noteBreak, noteStatus } from "./chart.js";
import { learnAccess } from "./commands.js";
import { dotted, find, setText, update } from "./dom.js";
import { duration, moment } from "./format.js";
import { resetLookup } from "./lookup.js";
import { forgetLists, showOverview } from "./overview.js";
import { leaveSketch, showSketch } from "./sketch.js";

const POLL_MS = 1000;
const LINKS = {
  live: { text: "Live", tone: "good" },
  cut: { text: "Cut off", tone: "bad" },
  locked: { text: "Locked", tone: "calm" },
};

let last = null; // the latest status, and when it came
let view = currentView();
let overviewScroll = 0;
let pollNow = () => {};

function showLink(link) {
  document.body.dataset.link = link;
  document.title = dotted(link !== "live" && LINKS[link].text, view && `@${view.name}`, "sketchmill");
  setText(find("#link"), LINKS[link].text);
  find("#link").className = `pill ${LINKS[link].tone}`;
  find("#outage").hidden = link !== "cut";
  find("#unlock").hidden = link !== "locked";
  find("main").hidden = last === null;
}

function showView() {
  if (!last) {
    return;
  }
  const { status } = last;
  setText(find("#about"),
    dotted(status.version, `up ${duration(status.uptime_seconds)}`, status.durable ? "state on disk" : "keeps nothing"));
  find("main").dataset.view = view ? "sketch" : "overview";
  if (view) {
    showSketch(status, view);
  } else {
    leaveSketch();
    showOverview(status);
  }
}

async function askStatus() {
  const status = await ask("status");
  if (document.body.dataset.link !== "live" || status.uptime_seconds < last.status.uptime_seconds) {
    await learnAccess(); // a restart may have moved the endpoint
  }
  return status;
}

function showStatus(status) {
  find("#token").value = "";
  last = { status, time: new Date() };
  noteStatus(status);
  showLink("live");
  showView();
}

function showOutage(error) {
  showLink("cut");
  const age = last ? ` The figures below are from ${moment(last.time)}.` : "";
  setText(find("#outage"), `Cut off: ${error.message}.${age} Trying again…`);
  noteBreak();
  showView();
}

// What was shown under another token is not this reader's to see, and may be another coordinator's.
function forgetFigures() {
  last = null;
  forgetRates();
  leaveSketch();
  forgetLists();
  document.querySelectorAll("[data-figures]").forEach((node) => update(node, []));
}

function showLock(tokenWasSent) {
  const newly = document.body.dataset.link !== "locked";
  forgetFigures();
  showLink("locked");
  find("#token-refused").hidden = !tokenWasSent;
  if (newly) {
    find("#token").focus();
  }
}

// It goes on while the page is locked, so that it notices an outage, or that no token is needed any more.
async function poll() {
  const pause = new Promise((resolve) => {
    pollNow = resolve;
    setTimeout(resolve, POLL_MS);
  });
  const tokenWasSent = hasToken();
  try {
    showStatus(await askStatus());
  } catch (error) {
    if (error.status === 401) {
      showLock(tokenWasSent);
    } else {
      showOutage(error);
    }
  } finally {
    pause.then(poll);
  }
}

function followAddress() {
  const before = view;
  overviewScroll = before ? overviewScroll : scrollY;
  view = currentView();
  resetLookup(view);
  if (last) {
    showLink(document.body.dataset.link);
    showView();
  }
  if (!view || !before || view.name !== before.name) {
    scrollTo(0, view ? 0 : overviewScroll);
  } else if (String(view.keys) !== String(before.keys)) {
    ["#history", "#lookup"].forEach((card) => find(card).scrollIntoView({ block: "nearest" }));
  }
}

find("#unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(find("#token").value.trim());
  find("#token").select();
  pollNow();
});
find("#top-sketch").addEventListener("change", showView);
find("#lookup-sketch").addEventListener("change", showView);
addEventListener("hashchange", followAddress);
new ResizeObserver(drawChart).observe(find("#chart").parentNode);
resetLookup(view);
poll();

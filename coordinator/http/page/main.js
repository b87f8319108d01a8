// Polls the status, and shows whether the page is live, cut off or locked.
import { ask, hasToken, setToken } from "./api.js";
import { drawChart, noteBreak, noteStatus } from "./chart.js";
import { find, setText } from "./dom.js";
import { showLookup } from "./lookup.js";
import { showOverview } from "./overview.js";
import { showTop } from "./top.js";

const POLL_MS = 1000;
const LINKS = {
  live: { text: "Live", tone: "good" },
  cut: { text: "Cut off", tone: "bad" },
  locked: { text: "Locked", tone: "calm" },
};

let last = null; // the latest status, and when it came

function showLink(link) {
  document.body.dataset.link = link;
  document.title = link === "live" ? "sketchmill" : `${LINKS[link].text} · sketchmill`;
  setText(find("#link"), LINKS[link].text);
  find("#link").className = `pill ${LINKS[link].tone}`;
  find("#outage").hidden = link !== "cut";
  find("#unlock").hidden = link !== "locked";
  find("main").hidden = link === "locked" || last === null;
}

function showStatus(status) {
  last = { status, time: new Date() };
  showLink("live");
  noteStatus(status);
  showOverview(status);
  showTop(status.sketches);
  showLookup(status.sketches);
  drawChart();
}

function showOutage(error) {
  showLink("cut");
  const age = last ? ` The figures below are from ${last.time.toLocaleTimeString()}.` : "";
  setText(find("#outage"), `Cut off: ${error.message}.${age} Trying again…`);
  noteBreak();
  if (last) {
    showOverview(last.status);
    drawChart();
  }
}

// Resolves once a token has been typed.
function askForToken() {
  showLink("locked");
  noteBreak();
  find("#token-refused").hidden = !hasToken();
  find("#token").select();
  return new Promise((resolve) => {
    find("#unlock").onsubmit = (event) => {
      event.preventDefault();
      setToken(find("#token").value.trim());
      resolve();
    };
  });
}

async function poll() {
  let pause = new Promise((resolve) => setTimeout(resolve, POLL_MS));
  try {
    showStatus(await ask("status"));
  } catch (error) {
    if (error.status === 401) {
      pause = askForToken();
    } else {
      showOutage(error);
    }
  }
  pause.then(poll);
}

new ResizeObserver(drawChart).observe(find(".plot"));
poll();

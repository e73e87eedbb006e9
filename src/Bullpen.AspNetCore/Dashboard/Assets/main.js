// Polls the cache's figures and hands them to each part of the page.

import { afterEachAction } from "./action.js";
import { showAdvice } from "./advice.js";
import { hasKey, setKey } from "./api.js";
import { showStaleness } from "./audit.js";
import { showCharts } from "./charts.js";
import { showCounters } from "./counters.js";
import { byId, show } from "./dom.js";
import { suggestNames } from "./lookup.js";
import { showNodes } from "./nodes.js";
import { showQueries } from "./queries.js";
import { showOpenQuery } from "./query.js";
import { showOpenRegion } from "./region.js";
import { showRegions } from "./regions.js";
import { callNode, listNodes, shownNode, showsAll, turnToAll } from "./shown-node.js";
import { admit, askForKey, onKeyEntered } from "./sign-in.js";
import { showSummary } from "./summary.js";
import { showTiers } from "./tiers.js";
import { asStatistics, showTotals } from "./totals.js";
import { showWrites } from "./writes.js";

const interval = 2000;
let timer;
let latestRound = 0;
let state = "connecting";

async function refresh() {
  clearTimeout(timer);
  const round = ++latestRound;
  try {
    // Alone and first, so that a wrong key costs one failed attempt and not four.
    const nodes = await listNodes();
    if (round !== latestRound) return;
    showNodes(nodes);

    const node = shownNode();
    const read = route => callNode("GET", route, undefined, node);
    const survey = nodes.length > 1 ? await read("statistics?nodes=all") : null;
    if (!survey?.total) turnToAll(false);
    const [statistics, queries] = showsAll()
      ? [asStatistics(survey), (await read("queries?nodes=all")).total]
      : [await read("statistics"), await read("queries")];
    const advice = await read("advice");
    if (round === latestRound && state !== "admitted") await admit();
    if (round !== latestRound) return;
    state = "admitted";
    showConnection(null);
    showTotals(survey);
    showFigures(statistics, queries, advice);
  } catch (error) {
    if (round !== latestRound) return;
    if ([401, 403].includes(error.status) || (error.status === 429 && state !== "admitted")) return signOut(error);
    showConnection(error);
  }
  timer = setTimeout(poll, interval);
}

function poll() {
  if (state !== "asking" && !document.hidden) refresh();
}

function signOut(refusal) {
  clearTimeout(timer);
  latestRound++;
  state = "asking";
  askForKey(refusal);
}

function showFigures(statistics, queries, advice) {
  for (const name of document.querySelectorAll("[data-node]")) show(name, statistics.node);
  for (const note of document.querySelectorAll("[data-one-node]")) show(note, showsAll() && `of node ${shownNode()}`);
  show(byId("settings-reach"), showsAll() ? "Changes every node, each until it restarts." : `Changes node ${statistics.node} only, until it restarts.`);
  showSummary(statistics, queries);
  showStaleness(statistics);
  showCharts(statistics);
  showTiers(statistics.regions);
  showWrites(queries);
  showAdvice(advice, queries);
  showRegions(statistics.regions);
  showOpenRegion(statistics);
  showQueries(queries);
  showOpenQuery(queries);
  suggestNames(statistics);
  showCounters(statistics);
}

function showConnection(error) {
  const old = state === "admitted" ? " The figures below are the last ones received." : "";
  Object.assign(byId("connection"), { hidden: false, textContent: error ? "Offline" : "Live", className: `badge ${error ? "bad" : "good"}` });
  Object.assign(byId("outage"), { hidden: !error, textContent: error ? `${error.message}${old} Trying again.` : "" });
  byId("dashboard").classList.toggle("outdated", Boolean(error));
}

byId("sign-out").onclick = () => {
  if (!hasKey()) return signOut({ status: 401 });

  // Reloading also takes the figures off the page.
  setKey(null);
  location.reload();
};
onKeyEntered(() => {
  state = "connecting";
  refresh();
});
afterEachAction(poll);
document.addEventListener("visibilitychange", poll);
refresh();

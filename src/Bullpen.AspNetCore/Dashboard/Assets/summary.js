// Answers whether the cache pays, and why reads still reach the database.

import { byId, meter, show, text } from "./dom.js";
import { bytes, count, counted, duration, fromTimeSpan, percent, share, sum } from "./format.js";

const causesShown = 3;
const ordinaryMiss = "Not read before, or ended by a write, expiry or eviction.";

export function showSummary(statistics, queries) {
  show(byId("payoff"), ...payoff(statistics, queries));
  show(byId("causes"), causes(queries));
}

function payoff({ avoidedStatementCount: saved, statementCount: sent, regions }, queries) {
  const ratio = share(saved, sent);
  if (ratio === null) return [text("p", "headline muted", "No reads yet"), text("p", "muted", "Figures appear as the application works.")];

  const timeSaved = sum(queries, query => query.hits * fromTimeSpan(query.meanTime));
  const time = timeSaved > 0 ? ` That spared about ${duration(timeSaved)} of database time.` : "";
  const hitRatio = share(sum(regions, region => region.hits), sum(regions, region => region.misses));
  return [
    text("p", "headline", percent(ratio), text("small", "", " of statements saved")),
    meter(ratio, "good"),
    text("p", "", `${count(saved)} saved and ${count(sent)} sent.${time}`),
    text("p", "muted", `Hit ratio ${percent(hitRatio)}, with ${counted(sum(regions, region => region.entries), "entry", "entries")} in ${bytes(sum(regions, region => region.bytes))} of memory.`),
  ];
}

// A query reports only its latest reason, so all its reads are counted under that one.
function causes(queries) {
  const reads = new Map();

  // A stored computed value has no runs of its own: the queries inside it are counted already.
  for (const query of queries.filter(({ executions, reason }) => executions > 0 || reason)) {
    const reason = query.reason ?? ordinaryMiss;
    reads.set(reason, (reads.get(reason) ?? 0) + query.misses + query.bypasses);
  }

  const largest = [...reads].filter(([, number]) => number > 0).sort((a, b) => b[1] - a[1]).slice(0, causesShown);
  return largest.length === 0
    ? text("p", "muted", "No read has reached the database since counting began.")
    : text("ul", "causes", ...largest.map(([reason, number]) =>
      text("li", "", text("span", "", reason), text("b", "", count(number)), meter(number / largest[0][1], reason === ordinaryMiss ? "plain" : "warn"))));
}

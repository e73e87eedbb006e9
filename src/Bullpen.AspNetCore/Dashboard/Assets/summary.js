// Answers whether the cache pays, and why reads still reach the database.

import { byId, meter, show, text } from "./dom.js";
import { bytes, count, counted, duration, fromTimeSpan, percent, share, sum } from "./format.js";
import { bars, causesOf, isPartOfValue } from "./misses.js";

const causesShown = 4;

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

function causes(queries) {
  const totals = new Map();
  const add = ({ name, number, tone }) => totals.set(name, { name, tone, number: number + (totals.get(name)?.number ?? 0) });

  for (const query of queries.filter(each => !isPartOfValue(each))) {
    // A query reports only its latest reason, so all its reads that were not stored are counted under that one.
    causesOf(query).forEach(each => add(each.cause === "notStored" && query.reason ? { ...each, name: query.reason } : each));
    add({ name: query.reason ?? "Passed the cache by, as in a transaction", number: query.bypasses, tone: "warn" });
  }

  const largest = [...totals.values()].filter(({ number }) => number > 0).sort((a, b) => b.number - a.number).slice(0, causesShown);
  return largest.length === 0 ? text("p", "muted", "No read has reached the database since counting began.") : bars(largest);
}

// Turns the server's running totals into rates over the last minutes.

import { share, sum } from "./format.js";

export const keptSeconds = 300;
const shortestStep = 1;
const longestStep = 30;

export const samples = [];
let previous = null;

export function record(statistics, time) {
  // Another node's totals have nothing to do with these.
  if (previous?.node !== statistics.node) [previous, samples.length] = [null, 0];

  const totals = {
    time,
    node: statistics.node,
    startTime: statistics.series ?? statistics.startTime,
    hits: sum(statistics.regions, region => region.hits),
    misses: sum(statistics.regions, region => region.misses),
    saved: statistics.avoidedStatementCount,
    sent: statistics.statementCount,
  };
  if (previous && time - previous.time < shortestStep) return;

  // A reset or a pause leaves a gap instead of a made-up figure.
  const isComparable = statistics.enabled && previous?.startTime === totals.startTime && time - previous.time <= longestStep;
  const growth = name => Math.max(0, totals[name] - previous[name]);
  const rate = name => growth(name) / (time - previous.time);
  samples.push(isComparable
    ? { time, ratio: share(growth("hits"), growth("misses")), saved: rate("saved"), sent: rate("sent") }
    : { time, ratio: null, saved: null, sent: null });
  while (samples[0].time < time - keptSeconds) samples.shift();
  previous = totals;
}

// The card of all nodes: their figures and totals, those that do not answer, and the settings that differ.

import { act } from "./action.js";
import { byId, show, text } from "./dom.js";
import { bytes, count, exactDuration, fromTimeSpan, percent, share, sum } from "./format.js";
import { shownNode, showsAll, turnToAll } from "./shown-node.js";
import { Table } from "./table.js";

const switcher = byId("show-totals");
const ofRegions = field => ({ regions }) => sum(regions, region => region[field]);
const column = (title, format, value) => ({ title, numeric: true, cell: row => emphasize(row, format(value(row.answer))) });
const emphasize = ({ isTotal }, content) => isTotal ? text("b", "", content) : content;
const figures = new Table(byId("totals"), {
  keyOf: row => row.node,
  columns: [
    { title: "Node", className: "name", cell: row => emphasize(row, row.node) },
    column("Hit ratio", percent, answer => share(ofRegions("hits")(answer), ofRegions("misses")(answer))),
    column("Statements saved", count, answer => answer.avoidedStatementCount),
    column("Sent", count, answer => answer.statementCount),
    column("Entries", count, ofRegions("entries")),
    column("Size", bytes, ofRegions("bytes")),
  ],
});

const settingNames = {
  statisticsEnabled: "Counting",
  maxEntries: "Most entries",
  maxBytes: "Most bytes",
  eviction: "Eviction",
  timeToLive: "Time to live",
  timeToIdle: "Time to idle",
  eternal: "Never expires",
  maxDiskEntries: "Disk entries",
  maxDiskBytes: "Disk bytes",
  shared: "Shared through Redis",
};
let differences = [];

export const settingName = setting => settingNames[setting] ?? setting;

/** The names of a region's settings that were not the same on all nodes at the last poll. */
export const differingIn = region => differences.filter(each => each.region === region).map(each => each.setting);

/** The sentence to add to a change's outcome, if it missed some node. */
export const whoIsMissing = ({ missing }) => missing.map(({ node, reason }) => ` Not on node ${node}: ${reason}`).join("");

/** Takes the statistics of all nodes, or null where there is one node. */
export function showTotals(survey) {
  byId("totals-card").hidden = !survey;
  differences = survey?.differences ?? [];
  if (!survey) return;

  // Release 1.0.0 ignores nodes=all, and answers for itself.
  switcher.hidden = !survey.total;
  if (!survey.total) {
    figures.update([], `Node ${shownNode()} runs a release that cannot ask the others. Pick another node above.`);
    show(byId("missing-nodes"));
    show(byId("differences"));
    return;
  }

  const rows = survey.nodes.toSorted((a, b) => a.node.localeCompare(b.node));
  figures.update([...rows, { node: "Total", answer: survey.total, isTotal: true }], "");
  show(switcher, showsAll() ? "Show one node" : "Show the page for all nodes");
  show(byId("missing-nodes"), ...warnings(survey).map(warning => text("p", "banner warn", warning)));
  show(byId("differences"), ...differences.length === 0
    ? [text("p", "muted", "The nodes that answer have the same region settings.")]
    : [text("h3", "", "Settings that differ"), text("ul", "differences", ...differences.map(describe))]);
}

/** The totals in the form of one node's statistics. Rates are comparable only while the same counters are in them. */
export function asStatistics({ total, nodes }) {
  const series = nodes.map(({ node, answer }) => `${node} ${answer.startTime}`).sort().join();
  return { ...total, node: "All nodes", series };
}

function warnings({ missing, complete }) {
  return missing.length > 0 || complete
    ? missing.map(({ node, reason }) => `Node ${node} is not in the totals. ${reason}`)
    : [`Node ${shownNode()} has no lease, so there may be nodes that it does not know of.`];
}

function describe({ region, setting, values }) {
  const byValue = Map.groupBy(Object.keys(values).sort(), node => showValue(setting, values[node]));
  return text("li", "",
    text("b", "", region ? `${region}: ${settingName(setting)}` : settingName(setting)),
    ...[...byValue].map(([value, nodes]) => text("span", "", text("code", "chip", value), ` on ${nodes.join(", ")}`)));
}

function showValue(setting, value) {
  if (value === null) return "none";
  if (typeof value === "boolean") return value ? "on" : "off";
  if (typeof value === "number") return count(value);
  return setting.startsWith("timeTo") ? exactDuration(fromTimeSpan(value)) : String(value);
}

switcher.onclick = () => act(switcher, () => turnToAll(!showsAll()));

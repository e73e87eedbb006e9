// Puts the causes of misses, and the writes behind them, into words.

import { meter, text } from "./dom.js";
import { count } from "./format.js";

const causeNames = {
  firstRead: "First read",
  invalidated: "Invalidated by a write",
  locked: "Locked by a write under way",
  expired: "Expired",
  pushedOut: "Pushed out for room",
  evicted: "Evicted by an operator or the application",
  nodeLeft: "A node left or lost touch",
  notStored: "The last result was not stored",
};

const kindNames = {
  insert: "Insert into",
  update: "Update of",
  delete: "Delete from",
  bulk: "Bulk write to",
  raw: "Raw SQL on",
  trigger: "Trigger on",
  outside: "Outside write to",
};

/** Whether its latest read was for a computed value, whose own figures then say why. */
export const isPartOfValue = ({ reason }) => reason?.startsWith("Part of a computed value") ?? false;

/** The misses of a query or region, largest cause first. A node of release 1.0.0 gives no causes. */
export function causesOf({ misses, missCauses }) {
  return Object.entries(missCauses ?? { "Missed": misses })
    .filter(([, number]) => number > 0)
    .map(([cause, number]) => ({ cause, name: causeNames[cause] ?? cause, number, tone: cause === "firstRead" ? "plain" : "warn" }))
    .sort((a, b) => b.number - a.number);
}

export function writeName({ kind, table, columns, statement }) {
  if (kind === "schema") return "A change of the schema";
  if (kind === "raw" && table === null) return statement === null ? "Raw SQL without declared tables" : `Raw SQL: ${statement}`;
  if (!kindNames[kind]) return "An unknown write";
  return `${kindNames[kind]} ${table ?? "an unknown table"}${columns.length > 0 ? ` (${columns.join(", ")})` : ""}`;
}

/** Takes items with a name, a number and a tone, largest first. */
export const bars = items => text("ul", "causes", ...items.map(({ name, number, tone }) =>
  text("li", "", text("span", "", name), text("b", "", count(number)), meter(number / items[0].number, tone))));

/** The part of a query's or region's panel that says why it misses. */
export function whyItMisses(subject) {
  const causes = causesOf(subject);
  const writes = (subject.invalidatedBy ?? []).map(write =>
    ({ name: writeName(write) + (write.node ? `, on ${write.node}` : ""), number: write.misses, tone: "bad" }));
  return [
    ...causes.length > 0 ? [text("h3", "", "Why it misses"), bars(causes)] : [],
    ...writes.length > 0 ? [text("h3", "", "Invalidated by"), bars(writes)] : [],
  ];
}

// The table of nodes, where the operator also picks whose figures to see.

import { act } from "./action.js";
import { byId, element, show, text } from "./dom.js";
import { duration, fromTimeSpan, none } from "./format.js";
import { shownNode, showsAll, turnTo } from "./shown-node.js";
import { Table } from "./table.js";

const modes = {
  serving: { title: "Serving", tone: "good" },
  joining: { title: "Joining", tone: "warn", why: "A joining node reads the database until all others know of it." },
  held: { title: "Held", tone: "warn", why: "A held node reads the database, because some node does not answer through Redis." },
  lapsed: { title: "Lapsed", tone: "bad", why: "A lapsed node has no lease: it is stopping or paused, or cannot reach the membership table." },
};
const holds = { tables: "Some tables", everything: "Everything" };
const time = (title, field) => ({ title, numeric: true, cell: node => node[field] === null ? none : duration(fromTimeSpan(node[field])) });

const table = new Table(byId("nodes"), {
  keyOf: node => node.name,
  columns: [
    { title: "Node", className: "name", cell: nameOrLink },
    { title: "Mode", cell: ({ mode }) => text("span", `badge ${modes[mode]?.tone}`, modes[mode]?.title ?? mode) },
    { title: "Hold", cell: ({ hold }) => holds[hold] ? text("span", "badge warn", holds[hold]) : none },
    time("Lease", "lease"),
    time("Lag", "lag"),
  ],
});

export function showNodes(nodes) {
  const [self] = nodes;
  byId("nodes-card").hidden = self.mode === "alone";
  table.update(nodes.toSorted((a, b) => a.name.localeCompare(b.name)), "");
  show(byId("nodes-view"), `as ${self.name} sees them`);
  show(byId("nodes-why"), [...new Set(nodes.map(({ mode }) => modes[mode]?.why))].filter(Boolean).join(" "));
}

function nameOrLink({ name }) {
  return name === shownNode() && !showsAll()
    ? text("span", "", text("b", "", name), " ", text("span", "badge plain", "shown"))
    : element("button", { className: "link", title: "Show this node's figures", onclick: event => act(event.target, () => turnTo(name)) }, name);
}
